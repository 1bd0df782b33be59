#include "io/mask.hpp"

#include <charconv>
#include <cstring>

#include "io/formats/format.hpp"

namespace proxsplit::io {
namespace {

/// Calls `visit(plane, y, samples of the row)`.
template <class Visit>
void for_each_row(const Raster& raster, Visit visit) {
  std::vector<double> row;
  for (Index p = 0; p < raster.planes(); ++p) {
    const View plane = raster.plane(p);
    for (Index y = 0; y < plane.shape.height; ++y) {
      get_numbers(plane, y, row);
      visit(p, y, row);
      raster.touched(row_bytes(plane));
    }
  }
}

/// The mask of the pixels whose samples pass a test.
template <class Test>
Raster marks_where(const Raster& source, bool invert, Test is_marked) {
  Axes axes = source.axes;
  std::erase_if(axes, [](Axis axis) { return axis.name == 'S'; });
  Raster marks(SampleType::uint8, axes, source.storage);
  const Index samples = source.size('S');
  std::vector<unsigned char> marked(source.size('X'));
  for_each_row(source, [&](Index p, Index y, const std::vector<double>& row) {
    for (Index x = 0; x < std::ssize(marked); ++x)
      marked[x] = is_marked(std::span(row).subspan(x * samples, samples)) != invert ? 255 : 0;
    put_row(marks.plane(p), y, marked.data());
    marks.touched(std::ssize(marked));
  });
  return marks;
}

/// The usual mask, of grey bytes that are black or one other level, without a look at each as a number.
std::optional<Raster> marks_of_plain_file(const Raster& file, bool invert) {
  if (file.type != SampleType::uint8 || file.size('S') > 1 || file.planes() > 1 || file.stride('X') != 1) return {};
  Raster marks(SampleType::uint8, {{'Y', file.size('Y')}, {'X', file.size('X')}}, file.storage);
  const std::string black(file.size('X'), '\0');
  char level = 0;
  for (Index y = 0; y < file.size('Y'); ++y) {
    const std::string_view row(file.origin + y * file.stride('Y'), black.size());
    char* out = marks.origin + y * marks.stride('Y');
    if (invert) std::ranges::fill(std::span(out, row.size()), '\xFF');
    for (std::size_t x = 0; x < row.size(); ++x) {
      constexpr std::size_t word = 8;
      while (x + word < row.size() && std::memcmp(&row[x], black.data(), word) == 0) x += word;
      if (row[x] == 0) continue;
      if (level != 0 && level != row[x]) return {};
      level = row[x];
      out[x] = invert ? '\0' : '\xFF';
    }
    file.touched(std::ssize(row));
    marks.touched(std::ssize(row));
  }
  return marks;
}

Raster marks_of_file(const Raster& file, const MaskOptions& options, Notes& notes) {
  if (const auto marks = options.threshold ? std::nullopt : marks_of_plain_file(file, options.invert)) return *marks;
  const bool has_alpha = file.alpha != Alpha::none;
  const auto brightness = [&](std::span<const double> pixel) {
    const double value = std::ranges::max(pixel.first(file.colours));
    return std::isfinite(value) ? value : 0;
  };
  const auto each_pixel = [&](auto visit) {
    const Index samples = file.size('S');
    for_each_row(file, [&](Index /*plane*/, Index /*y*/, const std::vector<double>& row) {
      for (Index i = 0; i < std::ssize(row); i += samples) visit(std::span(row).subspan(i, samples));
    });
  };
  const double opaque = full_scale(file.type);
  double largest = 0;
  bool transparent = false;
  each_pixel([&](std::span<const double> pixel) {
    largest = std::max(largest, brightness(pixel) * (has_alpha ? pixel[file.colours] / opaque : 1));
    transparent = transparent || (has_alpha && pixel[file.colours] < opaque);
  });
  // Black strokes on a transparent layer show only in alpha.
  const bool alpha_alone = transparent && largest == 0;
  if (alpha_alone) largest = opaque;
  const double threshold = options.threshold.value_or(largest / 2);
  const double noise = file.metadata.source != nullptr && file.metadata.source->can.lossy ? largest / 4 : 0;
  Index cut = 0;
  Raster marks = marks_where(file, options.invert, [&](std::span<const double> pixel) {
    const double value = (alpha_alone ? opaque : brightness(pixel)) * (has_alpha ? pixel[file.colours] / opaque : 1);
    cut += value > noise && value <= threshold ? 1 : 0;
    return value > threshold;
  });
  if (cut > 0 && !options.threshold) {
    notes.push_back(text("the mask looks like a label image or a soft mask: ", cut, " pixels above 0 but not above ",
                         threshold, " count as 0; --mask-threshold 0 takes them too"));
  }
  return marks;
}

Raster marks_of_colour(const std::string& specification, const Raster& image, bool invert) {
  const char* at = specification.data() + specification.find(':') + 1;
  const char* const end = specification.data() + specification.size();
  if (*at == '#') ++at;
  unsigned colour = 0;
  double tolerance = 0;
  bool valid = end - at >= 6 && std::from_chars(at, at + 6, colour, 16).ptr == at + 6;
  if (valid && end - at > 6) valid = at[6] == ',' && end - at > 7 && std::from_chars(at + 7, end, tolerance).ptr == end;
  detail::require(valid && tolerance >= 0, "the mask '", specification,
                  "' should have the form color:RRGGBB[,TOLERANCE], with a tolerance from 0 to 255");
  detail::require<InvalidData>(image.colours != 4, "a colour mask needs a grey or RGB picture, not CMYK");
  const double to_bytes = 255 / full_scale(image.type);
  return marks_where(image, invert, [&](std::span<const double> pixel) {
    bool matches = true;
    for (Index c = 0; c < 3; ++c)
      matches = matches && std::abs(pixel[std::min(c, image.colours - 1)] * to_bytes - (colour >> (16 - 8 * c) & 255)) <
                               tolerance + 0.5;
    return matches;
  });
}

/// Dilation by a disk: each pixel's distance to a mark in its column gives a run to mark in its row.
void grow_marks(const Raster& marks, Index radius) {
  const Index width = marks.size('X');
  const Index height = marks.size('Y');
  const Raster grown(SampleType::uint8, {{'Y', height}, {'X', width}}, marks.storage);
  std::vector<Index> reach(radius + 1);
  for (Index d = 0; d <= radius; ++d)
    reach[d] = static_cast<Index>(std::sqrt(static_cast<double>(radius * radius + radius - d * d)));
  std::vector<char> row(width);
  for (Index p = 0; p < marks.planes(); ++p) {
    for (const bool downwards : {true, false}) {
      std::vector<Index> distance(width, radius + 1);
      for (Index i = 0; i < height; ++i) {
        const Index y = downwards ? i : height - 1 - i;
        char* out = grown.origin + y * width;
        get_row(marks.plane(p), y, row.data());
        if (downwards) std::fill_n(out, width, 0);
        for (Index x = 0; x < width; ++x) {
          distance[x] = row[x] != 0 ? 0 : distance[x] + 1;
          if (distance[x] <= radius)
            std::fill(out + std::max<Index>(x - reach[distance[x]], 0),
                      out + std::min(x + reach[distance[x]] + 1, width), '\xFF');
        }
        if (!downwards) put_row(marks.plane(p), y, out);
        marks.touched(width);
        grown.touched(width);
      }
    }
  }
}

/// The marks on the image's axes. They repeat along those that they lack.
Raster spread_over(Raster marks, const Raster& image) {
  const auto long_axes = [](Axes axes) {
    std::erase_if(axes,
                  [](Axis axis) { return axis.size == 1 || axis.name == 'S' || axis.name == 'X' || axis.name == 'Y'; });
    return axes;
  };
  const Axes own = long_axes(marks.axes);
  const Axes wanted = long_axes(image.axes);
  // A plain stack of masks does not say whether it runs through depth or time.
  const bool same_sizes = std::ranges::equal(own, wanted, {}, &Axis::size, &Axis::size);
  const bool fits =
      same_sizes || std::ranges::all_of(own, [&](Axis axis) { return image.size(axis.name) == axis.size; });
  const auto described = [&](const Raster& raster) {
    std::string size = text(raster.size('X'), "x", raster.size('Y'));
    for (const Axis& axis : long_axes(raster.axes)) size += text(", ", axis.name, "=", axis.size);
    return size;
  };
  detail::require<InvalidData>(fits && marks.size('X') == image.size('X') && marks.size('Y') == image.size('Y'),
                               "the mask's size is ", described(marks), " but the picture's is ", described(image));
  Axes axes = wanted;
  for (std::size_t i = 0; i < axes.size(); ++i)
    axes[i].stride = same_sizes ? own[i].stride : marks.stride(axes[i].name) * (marks.size(axes[i].name) > 1 ? 1 : 0);
  for (const char name : {'Y', 'X'}) axes.push_back({name, marks.size(name), marks.stride(name)});
  marks.axes = axes;
  return marks;
}

Raster marks_for(const std::string& specification, const Raster& image, const MaskOptions& options, Notes& notes) {
  if (is_mask_file(specification))
    return marks_of_file(
        read_image(specification, {"", image.storage.memory_limit, image.storage.scratch_folder}).raster(), options,
        notes);
  if (specification == "nan") {
    return marks_where(image, options.invert, [&](std::span<const double> pixel) {
      return !std::ranges::all_of(pixel.first(image.colours), [](double value) { return std::isfinite(value); });
    });
  }
  if (specification != "alpha") return marks_of_colour(specification, image, options.invert);
  detail::require<InvalidData>(image.alpha != Alpha::none, "the mask is 'alpha', but the picture has no alpha channel");
  const double opaque = full_scale(image.type);
  const double threshold = options.threshold.value_or(opaque / 2);
  Index faint = 0;
  Raster marks = marks_where(image, options.invert, [&](std::span<const double> pixel) {
    const double transparency = opaque - pixel[image.colours];
    faint += transparency > 0 && transparency <= threshold ? 1 : 0;
    return transparency > threshold;
  });
  if (faint > 0 && !options.threshold)
    notes.push_back(
        text("alpha is a soft mask: ", faint,
             " pixels that are less than half transparent count as known; --mask-threshold 0 takes them too"));
  return marks;
}

}  // namespace

bool is_mask_file(const std::string& specification) {
  return specification != "alpha" && specification != "nan" && !specification.starts_with("color:") &&
         !specification.starts_with("colour:");
}

Image read_mask(const std::string& specification, const Image& image, const MaskOptions& options, Notes* notes) {
  detail::require(!std::isnan(options.threshold.value_or(0)), "the mask's threshold must be a number");
  Notes unheard;
  const Raster marks = marks_for(specification, image.raster(), options, notes != nullptr ? *notes : unheard);
  grow_mask(Image(std::make_shared<Raster>(marks)), options.grow);
  return Image(std::make_shared<Raster>(spread_over(marks, image.raster())));
}

void grow_mask(const Image& mask, int radius) {
  detail::require(radius >= 0 && radius <= 1000, "a mask grows by 0 to 1000 pixels, not ", radius);
  if (radius > 0) grow_marks(mask.raster(), radius);
}

Image blank_mask(const Image& image) {
  Axes axes = image.raster().axes;
  std::erase_if(axes, [](Axis axis) { return axis.name == 'S'; });
  return Image(std::make_shared<Raster>(SampleType::uint8, axes, image.raster().storage));
}

void make_opaque(const Image& image, const Image& mask) {
  const Raster& raster = image.raster();
  if (raster.alpha == Alpha::none) return;
  detail::require(mask.parts() == image.parts() && mask.view().shape == image.view().shape.with_channels(1),
                  "the mask is not this image's");
  std::vector<double> marks;
  for_each_row(raster, [&](Index p, Index y, std::vector<double>& row) {
    get_numbers(mask.raster().plane(p), y, marks);
    for (Index x = 0; x < std::ssize(marks); ++x) {
      if (marks[x] != 0) row[x * raster.size('S') + raster.colours] = full_scale(raster.numbers);
    }
    put_numbers(raster.plane(p), y, row);
    mask.raster().touched(std::ssize(marks));
  });
}

}  // namespace proxsplit::io
