#include "imaging/burst/frames.hpp"

#include <bit>

#include "imaging/capture/light.hpp"

namespace proxsplit::detail {

Array Frame::binned(const Region& box, Index bin) const {
  const Shape shape{box.extent[0] / bin, box.extent[1] / bin, 1, view_.shape.channels};
  const Index rows = std::max<Index>(128 / bin, 1);  // in strips, so that the whole frame is never held
  Array small;
  for (Index y = 0; y < shape.height; y += rows) {
    const Shape strip{shape.width, std::min(rows, shape.height - y)};
    const Region source{{box.origin[0], box.origin[1] + y * bin, 0}, {strip.width * bin, strip.height * bin, 1}};
    const Array light = in_blocks(decoded(transfer_.load({view_.region(source)}), encoding_),
                                  std::countr_zero(static_cast<std::size_t>(bin)));
    if (y == 0) small = Array::uninitialized(light.context(), shape);
    for (Index c = 0; c < shape.channels; ++c)
      small.part(c * shape.pixels() + y * shape.width, strip) = Combination(channel(light, c));
  }
  return small;
}

Array Frame::light_in(const Region& box, Index bin, const Homography& pose) const {
  const Homography from_box =
      pose * Homography::shift(static_cast<double>(box.origin[0]), static_cast<double>(box.origin[1]));
  Region source = all_of(view_.shape);
  for (const int a : {0, 1}) {
    Bounds seen{HUGE_VAL, -HUGE_VAL};
    for (int corner = 0; corner < 4; ++corner) {
      const double place =
          from_box(static_cast<double>(corner % 2 * box.extent[0]), static_cast<double>((corner >> 1) * box.extent[1]))
              .at(a);
      seen = {std::min(seen.low, place), std::max(seen.high, place)};
    }
    const Index bins = source.extent[a] / bin;
    const auto in_bins = [&](double place, Index least, Index most) {
      return static_cast<Index>(
          std::clamp(place / static_cast<double>(bin), static_cast<double>(least), static_cast<double>(most)));
    };
    const Index first = std::max<Index>(in_bins(seen.low, 0, bins - 1) - 3, 0);
    source.origin[a] = bin * first;
    source.extent[a] = bin * (std::min(in_bins(seen.high, first, bins) + 3, bins) - first);
  }
  const Homography to_source =
      Homography::shift(-static_cast<double>(source.origin[0]), -static_cast<double>(source.origin[1])) * from_box;
  return warped(binned(source, bin), to_source.binned(static_cast<double>(bin)),
                {box.extent[0] / bin, box.extent[1] / bin, 1});
}

Array Frame::colour_on(const Shape& grid, Triple origin, Index colour, const Homography& pose) const {
  ConstView plane = view_;
  plane.data = static_cast<const char*>(plane.data) + colour * plane.strides[3];
  plane.shape.channels = 1;
  const Homography from_grid =
      pose * Homography::shift(-static_cast<double>(origin[0]), -static_cast<double>(origin[1]));
  return warped(decoded(transfer_.load({plane}), encoding_), from_grid, extents(grid));
}

std::vector<double> gains_to(const Array& reference, const Array& light) {
  std::vector<double> gains;
  for (Index c = 0; c < light.shape().channels; ++c) {
    const Array wanted = in_blocks(channel(reference, c), 2);
    const Array seen = in_blocks(channel(light, c), 2);
    Array ratios = binary(pixel::Operation::quotient, wanted, seen);
    for (const Array* picture : {&wanted, &seen}) {
      const double bright = quantiles_of(*picture, {0.995})[0];
      ratios = where(*picture, 0.05 * bright, where(*picture, 0.95 * bright, NAN, ratios), NAN);
    }
    const double gain = quantiles_of(ratios, {0.5})[0];
    gains.push_back(gain > 0 ? gain : 1);
  }
  return gains;
}

Array with_gains(Array light, const std::vector<double>& gains) {
  for (Index c = 0; c < light.shape().channels; ++c) channel(light, c) = gains[c] * channel(light, c);
  return light;
}

}  // namespace proxsplit::detail
