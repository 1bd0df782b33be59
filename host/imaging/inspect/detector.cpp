#include "imaging/inspect/detector.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/priors/regularization.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// Twice through the checkerboard, which leaves hardly anything of a sharp spot. Empty for a small picture.
Array purest_noise_in(const Array& picture) {
  if (std::min(picture.shape().width, picture.shape().height) < 8) return {};
  constexpr double gain_for_white_noise = 70.0 / 36;
  return 1 / gain_for_white_noise * finest_detail_in(finest_detail_in(picture));
}

/// The mean power of the known samples.
struct MeanPower {
  explicit MeanPower(const Array& picture) : squares(ask_squares(picture)), count(ask_count(picture)) {}
  operator double() const { return squares / std::max<double>(count, 1); }
  Asked squares, count;
};

/// The bands around a sixth and a third of a cycle per pixel, within each plane.
std::array<Array, 2> two_bands_of(Array picture) {
  Array spare;
  const auto softer = [&](Array planes, int passes) {
    for (int i = 0; i < passes; ++i) smooth(planes, spare, 0.5);
    return planes;
  };
  picture = softer(std::move(picture), 1);
  picture -= softer(picture, 1);
  return {softer(picture, 2), Array(picture - softer(picture, 1))};
}

struct Patch {
  double level, power;
};

/// The light and the power of the noise in squares of four samples.
std::vector<Patch> patches_in(const Array& picture) {
  const Shape& shape = picture.shape();
  const Array detail = purest_noise_in(picture);
  if (detail.empty()) return {};
  const Triple inner = extents(detail.shape());
  Array middle = part_of(picture, {(shape.width - inner[0]) / 2, (shape.height - inner[1]) / 2, 0}, inner);
  Array spare;
  smooth(middle, spare, 1.2);  // or its noise would flatten the line
  const Asked asked = ask_values(coarsened(middle));
  const std::vector<double> powers = coarsened(product_of(detail, detail)).to_vector();
  const std::vector<double>& levels = asked.all();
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
      const double y = round == 0 ? power : std::min(power, 16 * variance);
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

/// The means of an empty ground differ by their noise alone. The more they differ beyond that, the less of one the
/// picture shows, and the further its floor can lie below its darkest haze.
double floor_under(const Array& picture, double noise) {
  const int levels = picture.shape().depth > 3 ? 2 : 3;
  Triple whole_blocks = extents(picture.shape());
  for (Index& length : whole_blocks) length = length >> levels > 0 ? length >> levels << levels : length;
  const std::vector<double> means = quantiles_of(in_blocks(part_of(picture, {}, whole_blocks), levels), {0.01, 0.3});
  const double of_noise = noise / 8;
  const double spread = means[1] - means[0];
  return means[0] + 1.1 * std::min(spread, 1.8 * of_noise) - 1.5 * std::max(spread - 2.5 * of_noise, 0.0);
}

}  // namespace

DetectorFit detector_in(const Array& window, const Array& sample, const FineDetail& detail, double least_noise) {
  const Asked ends = ask_quantiles(window, {0, 0.999});
  const Asked darkest = ask_quantiles(sample, {0, 0.1});
  const double quiet = std::max(white_noise_in(window, 0.1), least_noise);
  // The window may have missed the darkest part.
  double floor = std::fmin(floor_under(window, quiet), floor_under(sample, quiet) + quiet / 4);
  if (std::isnan(floor)) floor = 0;  // all of it is clipped
  if (std::fmin(ends.at(0), darkest.at(0)) >= 0) floor = std::max(floor, 0.0);
  Detector detector{floor, quiet};
  if (const std::vector<Patch> patches = patches_in(window); patches.size() >= 64)
    detector = fitted_to(patches, detector, least_noise);
  const double hidden = std::max(hidden_noise_in(window), detail.hidden_noise);
  detector.noise *= hidden;
  detector.gain *= hidden * hidden;
  const double bright = std::fmax(ends.at(1) - floor, 0.0);
  const double at_floor = detector.noise * detector.noise;
  Array light = where(window, floor, window, floor);
  clamp(light, 0, bright, light, -floor);
  const double clarity = bright / std::sqrt(at_floor + detector.gain * bright);
  constexpr double of_a_full_well = 500;  // beyond which what looks like noise is the scene's own detail
  const bool counts_photons = detector.gain * bright > at_floor && clarity < of_a_full_well;
  const bool shows_floor = darkest.at(1) < floor + 0.02 * bright;
  const Asked squares = ask_dot(light, light);
  return {detector, counts_photons, shows_floor, clarity, bright > 0 ? squares / (bright * sum_of(light)) : 1};
}

FineDetail fine_detail_in(const Array& window, const Psf& psf) {
  const Array noise = purest_noise_in(window);
  if (noise.empty()) return {};
  const Context& context = window.context();
  const auto energies_of = [&](const Shape& shape, const std::vector<double>& values) {
    constexpr Index room = 5;
    const Array wide = applied(
        detail::window(shape, {shape.width + 2 * room, shape.height + 2 * room, shape.depth}, {-room, -room, 0}),
        Array(context, shape, values));
    const auto [coarse, fine] = two_bands_of(wide);
    return std::array{ask_dot(coarse, coarse), ask_dot(fine, fine)};
  };
  const std::array<Asked, 2> passed = energies_of(psf.shape, psf.values);
  const std::array<Asked, 2> of_a_point = energies_of({}, {1});
  const auto [coarse_band, fine_band] = two_bands_of(window);
  const MeanPower coarse(coarse_band);
  const MeanPower fine(fine_band);
  const MeanPower white(noise);
  const std::array of_noise{white * of_a_point[0], white * of_a_point[1]};
  const double signal = std::max(coarse - of_noise[0], 0.0) / passed[0];
  // Only what stands clear of the noise counts as fine detail.
  const double sure = fine - (1 + 25 / std::sqrt(white.count.at(0))) * of_noise[1];
  // No scene has more of it than a white one.
  if (const double unexplained = sure - signal * passed[1]; unexplained > 0 && of_noise[1] > 0)
    return {.hidden_noise = std::sqrt(1 + 2 * unexplained / of_noise[1])};
  const double fall = signal * passed[1] / sure;
  // As measured on filaments and spots.
  constexpr double of_lines = 0.2;
  constexpr double per_variance = 1.5;
  return {sure > 0 && fall > 0 ? std::max(std::log(fall) - of_lines, 0.0) / per_variance : HUGE_VAL};
}

}  // namespace proxsplit::detail
