#include "imaging/inspect/rim.hpp"

#include <numbers>

#include "imaging/planes.hpp"
#include "imaging/priors/regularization.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

constexpr int rings = 6;

/// By one pixel each way.
Array widened(Array marks) {
  Array spare;
  smooth(marks, spare, 0.5);
  return where(marks, 0, 1.0, 0.0);
}

/// How the known pixels at one distance from the hole differ from what those beyond all the rings predict.
struct Ring {
  double count, mean_square;
  std::vector<double> mean;

  double distance_to(const Ring& other) const {
    double sum = 0;
    for (std::size_t c = 0; c < mean.size(); ++c) sum += std::pow(mean[c] - other.mean[c], 2);
    return std::sqrt(sum);
  }
};

std::vector<Ring> rings_of(const std::vector<Array>& marks, const Array& known, const Array& beyond) {
  const Index channels = known.shape().channels;
  const Array excess = -binary(pixel::Operation::misfit, fill_coarse_to_fine(beyond), known);
  const Array square = sum_of_channels(binary(pixel::Operation::product, excess, excess));
  const Array present = where(gaps_in(known), 0, 0.0, 1.0);
  std::vector<Asked> sums;
  for (int k = 0; k < rings; ++k) {
    const Array ring = marks[k + 1] - marks[k];
    for (const Array* values : {&present, &square}) sums.push_back(ask_dot(ring, *values));
    for (Index c = 0; c < channels; ++c) sums.push_back(ask_dot(ring, channel(excess, c)));
  }
  std::vector<Ring> result;
  for (auto sum = sums.begin(); sum != sums.end(); sum += 2 + channels) {
    Ring& ring = result.emplace_back(Ring{sum[0], sum[1] / sum[0], {sum + 2, sum + 2 + channels}});
    for (double& value : ring.mean) value /= ring.count;
  }
  return result;
}

}  // namespace

int widen_to_rim(Array& hole, const Array& known, double intensity_scale) {
  std::vector<Array> marks;
  marks.push_back(alias(hole));
  while (marks.size() <= rings) marks.push_back(widened(marks.back()));
  Array beyond = known;
  replace_marked(beyond, binary(pixel::Operation::greatest, marks.back(), gaps_in(known)));
  const Asked all = ask_count(known);
  if (!(count_known(beyond) > 0.15 * all)) return 0;  // the holes are scattered

  const std::vector<Ring> ring = rings_of(marks, known, beyond);
  const Ring& outermost = ring.back();
  const double tint = ring[0].distance_to(outermost);
  // A slope of the picture itself would go on through all the rings, and texture would cancel around the hole.
  const Ring predicted{0, 0, std::vector<double>(outermost.mean.size())};
  const double slope = std::max(ring[rings - 2].distance_to(outermost), outermost.distance_to(predicted));
  double steepest = 0;
  for (int k = 0; k + 1 < rings; ++k) steepest = std::max(steepest, ring[k].distance_to(ring[k + 1]));
  const bool shows =
      tint > 0.06 * intensity_scale && steepest > 0.36 * tint && tint * tint > 0.25 * ring[0].mean_square;
  if (ring[0].count < 40 || !shows || !(tint > 2 * rings * slope)) return 0;
  int width = 1;
  while (width < rings - 2 && ring[width].distance_to(outermost) > 0.01 * tint + (rings - width) * slope) ++width;
  hole = std::move(marks[width]);
  return static_cast<int>(std::ceil(std::numbers::sqrt2 * width));  // the rings are square
}

}  // namespace proxsplit::detail
