#include "imaging/inspect/statistics.hpp"

namespace proxsplit::detail {

double Statistics::intensity_scale() const {
  const double scale = deviation > 1e-6 * std::abs(mean) ? 4 * deviation : std::abs(mean);  // else it is flat
  return scale > 0 ? scale : 1;
}

Array without_extremes(const Array& picture) {
  const std::vector<double> ends = quantiles_of(picture, {0.005, 0.995});
  const double range = ends[1] - ends[0];
  Array tamed = picture;
  if (range > 0) clamp(tamed, ends[0] - range, ends[1] + range, tamed);
  return tamed;
}

Statistics statistics_of(const Array& picture) {
  backend::Backend& backend = backend_of(picture);
  const Index channels = picture.shape().channels;
  for (Index c = 0; c < channels; ++c) {
    for (const int power : {0, 1})
      backend.reduce(pixel::Moment{{}, field(channel(picture, c)), power}, pixels(picture));
  }
  for (const double sign : {1.0, -1.0}) backend.reduce(pixel::Largest{{}, field(picture), sign}, elements(picture));
  const std::vector<double> sums = backend.collect();
  Statistics result{.least = -sums.back(), .greatest = sums[2 * channels]};
  for (Index c = 0; c < channels; ++c) {
    result.count += sums[2 * c];
    result.mean += sums[2 * c + 1];
    backend.reduce(pixel::Moment{{}, field(channel(picture, c)), 2, sums[2 * c + 1] / std::max(sums[2 * c], 1.0)},
                   pixels(picture));
  }
  for (const double squares : backend.collect()) result.deviation += squares;
  result.mean /= std::max(result.count, 1.0);
  result.deviation = std::sqrt(result.deviation / std::max(result.count, 1.0));
  require<InvalidData>(std::isfinite(result.deviation), "the picture's values are too large for this precision");
  return result;
}

}  // namespace proxsplit::detail
