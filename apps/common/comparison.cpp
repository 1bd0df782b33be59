#include "common/comparison.hpp"

#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

using Colour = std::array<double, 3>;
/// Runs from 0 to 1, over pixels.
using Painter = std::function<Colour(Index x, Index y)>;

struct Rectangle {
  Index x, y, width, height;
};

Colour sample_of(ConstView view, Index x, Index y) {
  const pixel::Samples samples{const_cast<char*>(static_cast<const char*>(view.data)),
                               view.type,
                               view.strides[0],
                               view.strides[1],
                               view.strides[2],
                               view.strides[3]};
  Colour colour{};
  for (int c = 0; c < 3; ++c)
    colour.at(c) = samples.read<double>(samples.address(x, y, view.shape.depth / 2, view.shape.channels < 3 ? 0 : c));
  return colour;
}

/// A photograph is shown as it is, and a measurement between its own extremes, with the
/// faint part lifted as far as its median is dark.
std::function<double(double)> tones_for(const io::Image& input) {
  const ConstView view = input.view();
  const double white = full_scale(input.raster().numbers);
  const std::optional<ToneCurve> curve = input.encoding();
  if (curve && curve->exponent == 1)
    return [=](double value) { return std::pow(std::max(value, 0.0) / white, 1 / 2.2); };
  if (curve || (white == 255 && view.shape.depth == 1)) return [=](double value) { return value / white; };
  std::vector<double> values;
  const Index step = 1 + std::max(view.shape.width, view.shape.height) / 400;
  for (Index y = 0; y < view.shape.height; y += step) {
    for (Index x = 0; x < view.shape.width; x += step) {
      if (const double value = sample_of(view, x, y)[1]; std::isfinite(value)) values.push_back(value);
    }
  }
  if (values.empty()) values = {0};
  std::ranges::sort(values);
  const double low = values[values.size() / 1000];
  const double range = std::max(values[values.size() - 1 - values.size() / 1000] - low, 1e-30);
  const double lift = std::clamp(0.3 * range / std::max(values[values.size() / 2] - low, 1e-30), 0.1, 100.0);
  return [=](double value) { return std::asinh(lift * (value - low) / range) / std::asinh(1.2 * lift); };
}

Painter painter_of(ConstView view, const std::function<double(double)>& tones) {
  return [=](Index x, Index y) {
    Colour colour = sample_of(view, x, y);
    for (double& value : colour) value = std::isfinite(value) ? std::clamp(tones(value), 0.0, 1.0) : 0;
    return colour;
  };
}

Rectangle most_changed(const Painter& before, const Painter& after, const Shape& shape, Index side) {
  side = std::min({shape.width, shape.height, side});
  const Index stride = side > 64 ? side / 8 * 2 + 1 : 1;
  Rectangle best{0, 0, side, side};
  double most = 0;
  for (Index top = 0; top + side <= shape.height; top += (side + 1) / 2) {
    for (Index left = 0; left + side <= shape.width; left += (side + 1) / 2) {
      double change = 0;
      for (Index i = 0; i < side * side; i += stride) {
        const Index x = left + i % side;
        const Index y = top + i / side;
        // Where nothing has changed, the part with the most detail wins.
        const double level = before(x, y)[1];
        change += std::abs(after(x, y)[1] - level) + 1e-3 * std::abs(before(std::max<Index>(x - 1, 0), y)[1] - level);
      }
      if (change > most) std::tie(most, best) = std::pair(change, Rectangle{left, top, side, side});
    }
  }
  return best;
}

class Sheet {
 public:
  Sheet(Index width, Index height) : image(SampleType::uint8, {width, height, 1, 3}) {
    fill({0, 0, width, height}, {1, 1, 1});
  }

  void fill(const Rectangle& area, const Colour& colour) const {
    paint(area, [&](Index /*x*/, Index /*y*/) { return colour; }, {0, 0, 1, 1});
  }
  /// Averages where it shrinks, and repeats pixels where it enlarges.
  void paint(const Rectangle& area, const Painter& painter, const Rectangle& part) const {
    const View view = image.view();
    for (Index i = 0; i < area.width * area.height; ++i) {
      const Index x = i % area.width;
      const Index y = i / area.width;
      const Index step = 1 + part.width / area.width / 4;  // a few samples of each block are enough
      const Index across = std::max<Index>(1, part.width / area.width / step);
      const Index count = across * std::max<Index>(1, part.height / area.height / step);
      Colour sum{};
      for (Index k = 0; k < count; ++k) {
        const Colour colour = painter(part.x + x * part.width / area.width + k % across * step,
                                      part.y + y * part.height / area.height + k / across * step);
        std::ranges::transform(sum, colour, sum.begin(), std::plus());
      }
      auto* pixel = static_cast<std::uint8_t*>(view.data) + (area.y + y) * view.strides[1] + (area.x + x) * 3;
      for (int c = 0; c < 3; ++c)
        pixel[c] = pixel::saturate<std::uint8_t>(255 * sum.at(c) / static_cast<double>(count));
    }
  }
  void outline(const Rectangle& area) const {
    const Colour yellow{1, 0.85, 0};
    for (const Index y : {area.y, area.y + area.height - 1}) fill({area.x, y, area.width, 1}, yellow);
    for (const Index x : {area.x, area.x + area.width - 1}) fill({x, area.y, 1, area.height}, yellow);
  }
  /// Each octal digit of a letter is a row of three dots.
  void label(Index x, Index y, std::string_view word) const {
    static const std::map<char, int> letters{{'A', 025755}, {'B', 065656}, {'E', 074647}, {'F', 074644},
                                             {'K', 055655}, {'M', 057755}, {'O', 025552}, {'P', 065644},
                                             {'R', 065655}, {'S', 034216}, {'T', 072222}};
    constexpr Index dot = 3;
    for (Index i = 0; i < 15 * std::ssize(word); ++i) {
      if ((letters.at(word[i / 15]) >> (14 - i % 15) & 1) != 0)
        fill({x + dot * (i / 15 * 4 + i % 3), y + dot * (i % 15 / 3), dot, dot}, {});
    }
  }

  io::Image image;
};

constexpr Index gap = 8, top = 30;

Rectangle fitted(Index x, const Shape& shape, Index side) {
  const Index longest = std::max(shape.width, shape.height);
  return {x, top, std::max<Index>(1, shape.width * side / longest), std::max<Index>(1, shape.height * side / longest)};
}

/// Before, and after.
std::array<Painter, 2> painters_of(const Pictures& pictures) {
  const auto tones = tones_for(pictures.input);
  const bool volume = pictures.input.view().shape.depth > 1;
  // In a volume the light of other slices comes back into focus, and one scale would not hold both.
  return {painter_of(pictures.input.view(), tones),
          painter_of(pictures.output.view(), volume ? tones_for(pictures.output) : tones)};
}

const Psf* psf_in(const Record& record) {
  return record.recipes.empty() ? nullptr : record.recipes.front().capture.psf.get();
}

Painter painter_of(const Psf& psf) {
  const double peak = std::ranges::max(psf.values);
  return painter_of(dense_view(psf.values.data(), psf.shape.with_channels(1)),
                    [=](double value) { return std::sqrt(std::max(value, 0.0) / peak); });
}

Sheet painted(const Painter& painter, const Rectangle& part, Index width, Index height) {
  Sheet sheet(width, height);
  sheet.paint({0, 0, width, height}, painter, part);
  return sheet;
}

/// Where a part of a picture lies when that is shown in `area`.
Rectangle shown_in(const Rectangle& area, const Rectangle& part, const Shape& shape) {
  return {area.x + part.x * area.width / shape.width, area.y + part.y * area.height / shape.height,
          std::max<Index>(1, part.width * area.width / shape.width),
          std::max<Index>(1, part.height * area.height / shape.height)};
}

}  // namespace

Glimpses glimpses_of(const Pictures& pictures, const Record& record) {
  const Shape shape = pictures.input.view().shape;
  const auto [before, after] = painters_of(pictures);
  const Rectangle detail = most_changed(before, after, shape, 320);
  const Rectangle small = fitted(0, shape, 128);
  const Sheet overview = painted(before, {0, 0, shape.width, shape.height}, small.width, small.height);
  overview.outline(shown_in({0, 0, small.width, small.height}, detail, shape));
  Glimpses glimpses{overview.image, painted(before, detail, detail.width, detail.height).image,
                    painted(after, detail, detail.width, detail.height).image};
  if (const Psf* psf = psf_in(record)) {
    const Shape& size = psf->shape;
    const Rectangle area = fitted(0, size, std::min<Index>(std::max(size.width, size.height), 128));
    glimpses.psf = painted(painter_of(*psf), {0, 0, size.width, size.height}, area.width, area.height).image;
  }
  return glimpses;
}

bool is_comparison(const io::Image& image) {
  const Sheet corner(100, top);
  corner.label(gap, gap, "BEFORE");
  const ConstView view = image.view();
  const Shape size = corner.image.view().shape;
  if (view.shape.width < size.width || view.shape.height < size.height) return false;
  Index wrong = 0;
  for (Index i = 0; i < size.pixels(); ++i) {
    const auto is_light = [&](ConstView of) { return sample_of(of, i % size.width, i / size.width)[1] > 127; };
    wrong += is_light(view) == is_light(corner.image.view()) ? 0 : 1;
  }
  return wrong < size.pixels() / 50;
}

io::Image comparison_of(const Pictures& pictures, const Record& record) {
  constexpr Index panel = 600;
  const Shape shape = pictures.input.view().shape;
  const std::array<Painter, 2> painters = painters_of(pictures);
  const Index side = std::clamp<Index>(std::max(shape.width, shape.height) / 5, 16, 200);
  const Rectangle detail = most_changed(painters[0], painters[1], shape, side);
  const Rectangle whole = fitted(0, shape, panel);
  const Index column = std::max(whole.width, panel / 2) + gap;
  const Index enlarged = (column - gap) / detail.width * detail.width;
  const Sheet sheet(2 * column + panel / 2 + 2 * gap, top + std::max(whole.height + gap + enlarged, panel / 2) + gap);
  for (Index i = 0; i < 2; ++i) {
    const Rectangle area = fitted(gap + i * column, shape, panel);
    sheet.label(area.x, gap, i == 0 ? "BEFORE" : "AFTER");
    sheet.paint(area, painters.at(i), {0, 0, shape.width, shape.height});
    sheet.outline(shown_in(area, detail, shape));
    sheet.paint({area.x, top + area.height + gap, enlarged, enlarged}, painters.at(i), detail);
  }
  const auto beside = [&](std::string_view name, const Painter& painter, const Shape& size) {
    const Rectangle area = fitted(gap + 2 * column, size, panel / 2);
    sheet.label(area.x, gap, name);
    sheet.paint(area, painter, {0, 0, size.width, size.height});
  };
  if (const Psf* psf = psf_in(record)) {
    beside("PSF", painter_of(*psf), psf->shape);
  } else if (pictures.mask) {
    beside("MASK", painter_of(pictures.mask->view(), [](double value) { return value; }), shape);
  }
  return sheet.image;
}

}  // namespace proxsplit::cli
