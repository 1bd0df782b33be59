#include "imaging/estimation/grey.hpp"

#include <bit>

#include "imaging/capture/light.hpp"
#include "imaging/capture/overlays.hpp"
#include "imaging/inspect/statistics.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {

Array luminance_of(const Array& colours) {
  const Index channels = colours.shape().channels;
  if (channels == 3) return 0.3 * channel(colours, 0) + 0.59 * channel(colours, 1) + 0.11 * channel(colours, 2);
  Array mean(colours.context(), colours.shape().with_channels(1));
  for (Index c = 0; c < channels; ++c) mean += 1 / static_cast<double>(channels) * channel(colours, c);
  return mean;
}

Array clipped_in(const Array& colours, double level) {
  Array clipped(colours.context(), colours.shape().with_channels(1));
  for (Index c = 0; c < colours.shape().channels && std::isfinite(level); ++c)
    clipped = where(channel(colours, c), level, 1.0, clipped);
  return clipped;
}

Array Grey::stored(const Array& other_light) const {
  Array frame = unit * other_light;
  clamp(frame, range.low, range.high, frame, -unit * black);
  return encoded(frame, encoding);
}

Index bin_for(const Shape& picture, Index most_pixels) {
  constexpr Index least_side = 48;
  Index bin = 1;
  while (picture.width / bin * (picture.height / bin) > most_pixels &&
         std::min(picture.width, picture.height) >= 2 * bin * least_side)
    bin *= 2;
  return bin;
}

Grey grey_of(Transfer& transfer, const Photograph& photograph, const Region& part, Index bin) {
  const Shape shape{part.extent[0] / bin, part.extent[1] / bin};
  const int halvings = std::countr_zero(static_cast<std::size_t>(bin));
  // In strips, so that the whole frame is never held. On the CPU they stay in cache.
  const Index strip_pixels = transfer.context().is_cuda() ? 1 << 22 : 1 << 19;
  const Index rows = std::max<Index>(strip_pixels / (part.extent[0] * bin), 16 / std::min<Index>(bin, 16));
  Grey grey;
  for (Index y = 0; y < shape.height; y += rows) {
    const Shape strip{shape.width, std::min(rows, shape.height - y)};
    const Region source{{part.origin[0], part.origin[1] + y * bin, 0}, {strip.width * bin, strip.height * bin, 1}};
    const Array colours = screened(transfer.load(photograph.input.region(source)), photograph.screening);
    if (y == 0) grey = {Array(colours.context(), shape), Array(colours.context(), shape)};
    Array light = luminance_of(decoded(colours, photograph.encoding));
    leave_out(photograph.covered, source.origin, light);
    Array light_rows = grey.light.part(y * shape.width, strip);
    Array clipped_rows = grey.clipped.part(y * shape.width, strip);
    light_rows = Combination(in_blocks(light, halvings));
    clipped_rows = Combination(
        in_blocks(where(light, -HUGE_VAL, clipped_in(colours, ragged_share * photograph.white), 0.0), halvings));
  }
  const Statistics statistics = statistics_of(without_extremes(grey.light));
  if (!(statistics.deviation > 1e-6 * std::abs(statistics.mean))) return {};
  clamp(grey.light, -HUGE_VAL, HUGE_VAL, grey.light, -statistics.mean);
  grey.unit = statistics.intensity_scale();
  grey.light = 1 / grey.unit * grey.light;
  grey.black = -statistics.mean / grey.unit;
  grey.encoding = photograph.encoding;
  if (std::isfinite(photograph.white)) grey.range = {0, curve_of(grey.encoding).to_light(photograph.white)};
  return grey;
}

const Grey& kept_grey_of(Transfer& transfer, const Photograph& photograph, const Region& part, Index bin) {
  const auto [place, is_new] = photograph.kept.try_emplace({part.origin, part.extent, bin});
  if (is_new) place->second = grey_of(transfer, photograph, part, bin);
  return place->second;
}

Grey shrunk(const Grey& grey, double step) {
  const auto size = [&](Index old) { return static_cast<Index>(static_cast<double>(old) / step); };
  const auto smaller = [&](const Array& picture) {
    const Shape& shape = picture.shape();
    Array small = Array::uninitialized(picture.context(), {size(shape.width), size(shape.height)});
    backend_of(small).launch(pixel::Shrink{field(small), field(picture), grid_of(shape), step}, grid_of(small.shape()));
    return small;
  };
  return grey.with(smaller(grey.light), smaller(grey.clipped));
}

double detail_in(const Array& picture) {
  const Array halved = coarsened(picture);  // so that noise counts for less
  return ask_squares(without_extremes(applied(gradient(halved.shape()), halved)));
}

Array away_from_clipped(Array weights, const Array& clipped, double sigma) {
  if (!(sum_of(clipped) > 0)) return weights;
  Array fewer = where(softened(where(clipped, 0.01, 1.0, 0.0), std::max(sigma, 1.0)), 0.002, 0.0, weights);
  const Asked before = ask_sum(weights);
  return sum_of(fewer) > 0.3 * before ? std::move(fewer) : std::move(weights);
}

Array held_out_in(const Context& context, const Shape& picture) {
  constexpr Index tiles = 8;
  std::vector<double> marks(picture.size());
  for (Index y = 0; y < picture.height; ++y) {
    // One in four of each row and each column of tiles.
    for (Index tile = std::array<Index, 4>{1, 3, 0, 2}.at(y * tiles / picture.height % 4); tile < tiles; tile += 4) {
      const auto row = marks.begin() + y * picture.width;
      std::fill(row + tile * picture.width / tiles, row + (tile + 1) * picture.width / tiles, 1);
    }
  }
  return {context, picture, marks};
}

}  // namespace proxsplit::detail
