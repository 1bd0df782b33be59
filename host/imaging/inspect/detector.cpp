#include "imaging/inspect/detector.hpp"

#include "imaging/inspect/noise.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

inline double TD(const char* n, double v) {
  const char* e = getenv(n);
  return e ? atof(e) : v;
}

struct Patch {
  double level, power;
};

/// The light and the power of the noise in squares of four samples.
std::vector<Patch> patches_in(const Array& picture) {
  const Shape& shape = picture.shape();
  const Array detail = finest_detail_in(picture);
  if (detail.empty()) return {};
  const Triple inner = extents(detail.shape());
  const Array middle = part_of(picture, {(shape.width - inner[0]) / 2, (shape.height - inner[1]) / 2, 0}, inner);
  const std::vector<double> levels = coarsened(middle).to_vector();
  const std::vector<double> powers = coarsened(product_of(detail, detail)).to_vector();
  std::vector<Patch> patches;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    if (std::isfinite(levels[i] + powers[i])) patches.push_back({levels[i], powers[i]});
  }
  return patches;
}

/// A line through the powers, by their likelihood. A patch far above it holds detail, and is drawn in.
Detector fitted_to(const std::vector<Patch>& patches, Detector start, double least_noise) {
  Detector fit = start;
  for (int round = 0; round < 8; ++round) {
    double count = 0, sum_x = 0, sum_xx = 0, sum_y = 0, sum_xy = 0;
    for (const auto& [level, power] : patches) {
      const double x = level - fit.floor;
      const double variance = fit.noise * fit.noise + fit.gain * std::max(x, 0.0);
      const double weight = std::pow(fit.noise * fit.noise / variance, 2);
      const double y = round == 0 ? power : std::min(power, 8 * variance);
      count += weight;
      sum_x += weight * x;
      sum_xx += weight * x * x;
      sum_y += weight * y;
      sum_xy += weight * x * y;
    }
    const double spread = count * sum_xx - sum_x * sum_x;
    fit.gain = spread > 1e-9 * count * sum_xx ? std::max((count * sum_xy - sum_x * sum_y) / spread, 0.0) : 0;
    // Less than half a photon would let the darkest samples outweigh all others.
    fit.noise = std::sqrt(std::max({(sum_y - fit.gain * sum_x) / count, least_noise * least_noise,
                                    std::min(0.5 * fit.gain * fit.gain, sum_y / count)}));
  }
  return fit;
}

}  // namespace

DetectorFit detector_in(const Array& window, const Array& sample, double least_noise) {
  const int levels = window.shape().depth > 3 ? 2 : 3;
  const std::vector<double> near = quantiles_of(in_blocks(window, levels), {TD("FQ", 0.01)});
  const std::vector<double> all = quantiles_of(in_blocks(sample, levels), {TD("FQ", 0.01), 0.3});
  const std::vector<double> ends = quantiles_of(window, {0, 0.995});
  // An empty ground is flat. The less a picture shows of one, the further its floor can lie below its darkest haze.
  const double darkest = std::fmin(near[0], all[0]);
  double floor = darkest - TD("FC", 1) * (all[1] - darkest);
  if (std::fmin(ends[0], -largest_of(sample, -1)) >= 0) floor = std::max(floor, 0.0);
  Detector detector{floor, std::max(white_noise_in(window), least_noise)};
  if (const std::vector<Patch> patches = patches_in(window); patches.size() >= 64)
    detector = fitted_to(patches, detector, least_noise);
  if (getenv("DD"))
    fprintf(stderr, "floor %g noise %g gain %g\n", 65535 * floor, 65535 * detector.noise, 65535 * detector.gain);
  return {detector, detector.gain * (ends[1] - floor) > std::pow(detector.noise, 2)};
}

}  // namespace proxsplit::detail
