#include "imaging/inspect/statistics.hpp"

namespace proxsplit::detail {

double Statistics::intensity_scale() const {
  const double scale = deviation > 1e-6 * std::abs(mean) ? 4 * deviation : std::abs(mean);  // else it is flat
  return scale > 0 ? scale : 1;
}

Array without_extremes(const Array& picture) {
  const Array ends = quantiles_on_device(picture, {0.005, 0.995});
  Array tamed = uninitialized_like(picture);
  backend_of(tamed).launch(pixel::ClampNear{{}, field(tamed), field(picture), field(ends)}, elements(tamed));
  return tamed;
}

Statistics statistics_of(const Array& picture) {
  std::vector<std::array<Asked, 3>> moments;
  for (Index c = 0; c < picture.shape().channels; ++c) {
    const Array plane = channel(picture, c);
    moments.push_back({ask_count(plane), ask_sum(plane), ask_squares(plane)});
  }
  const Asked greatest = ask_largest(picture);
  Statistics result{.least = -largest_of(picture, -1), .greatest = greatest};
  std::vector<Asked> recounted;
  for (Index c = 0; c < picture.shape().channels; ++c) {
    const auto& [count, sum, squares] = moments[c];
    const double mean = sum / std::max<double>(count, 1);
    result.count += count;
    result.mean += sum;
    constexpr double safe_from_rounding = 1e-3;
    if (const double spread = squares - mean * sum; spread > safe_from_rounding * squares) {
      result.deviation += spread;
    } else {
      recounted.push_back(ask(picture, pixel::Moment{{}, field(channel(picture, c)), 2, mean}, pixels(picture)));
    }
  }
  result.mean /= std::max(result.count, 1.0);
  result.deviation = std::sqrt((result.deviation + total_of(recounted)) / std::max(result.count, 1.0));
  require<InvalidData>(std::isfinite(result.deviation), "the picture's values are too large for this precision");
  return result;
}

}  // namespace proxsplit::detail
