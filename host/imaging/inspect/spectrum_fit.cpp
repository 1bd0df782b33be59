#include "imaging/inspect/spectrum_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "terms/linear_algebra.hpp"

namespace proxsplit::detail {
namespace {

using Terms = SpectrumTerms;
constexpr const auto& knots = spectrum_knots;
constexpr int scene_terms = spectrum_terms - 2;
constexpr int log_noise = scene_terms;
constexpr int log_error = scene_terms + 1;

/// Each octave counts as much as its width, not its area.
double weight_of(const Band& band) { return band.count / band.radius; }

/// A cost near a point, with its gradient and its expected Hessian.
struct Expansion {
  double cost = 0;
  std::vector<double> descent = std::vector<double>(spectrum_terms);
  std::vector<double> bend = std::vector<double>(std::size_t{spectrum_terms} * spectrum_terms);

  void add(const Terms& direction, double slope, double curvature) {
    for (int a = 0; a < spectrum_terms; ++a) {
      descent[a] -= slope * direction[a];
      if (direction[a] == 0) continue;
      for (int b = 0; b < spectrum_terms; ++b) bend[a * spectrum_terms + b] += curvature * direction[a] * direction[b];
    }
  }
  void add_square(const Terms& direction, double value, double weight) {
    cost += weight * value * value;
    add(direction, 2 * weight * value, 2 * weight);
  }
};

/// Where the data say nothing, a scene goes on falling as photographs do, alike in all directions.
void add_prior(const Terms& fit, Expansion& sum) {
  constexpr double usual_slope = -2.7;
  // Against the likelihood, whose weights sum to 1, these decide only what it leaves open. A spectrum that levels off
  // has met its noise, so that is resisted most.
  constexpr double on_slope = 1e-4;
  constexpr double on_steepening = 5e-4;
  constexpr double on_levelling = 1e-2;
  constexpr double on_direction = 3e-3;
  constexpr double on_error = 0.02;
  Terms last{};
  double last_slope = 0;
  for (std::size_t k = 0; k + 1 < knots.size(); ++k) {
    Terms direction{};
    direction[k + 1] = 1 / std::log(knots[k + 1] / knots[k]);
    direction[k] = -direction[k + 1];
    const double slope = (fit[k + 1] - fit[k]) * direction[k + 1];
    sum.add_square(direction, slope - usual_slope, on_slope);
    std::ranges::transform(direction, last, last.begin(), std::minus());
    if (k > 0) sum.add_square(last, slope - last_slope, slope > last_slope ? on_levelling : on_steepening);
    last = direction;
    last_slope = slope;
  }
  for (std::size_t k = knots.size(); k < scene_terms; ++k) {
    Terms direction{};
    direction[k] = 1;
    sum.add_square(direction, fit[k], on_direction);
  }
  Terms error{};
  const double root = std::exp(fit[log_error] / 2);
  error[log_error] = root / 2;
  sum.add_square(error, root, on_error);
}

/// Whittle's likelihood: the power at each frequency is exponential about the model's.
Expansion expansion_at(const Terms& fit, const std::vector<Band>& bands) {
  double total = 0;
  for (const Band& band : bands) total += weight_of(band);
  const double noise = std::exp(fit[log_noise]);
  const double error = std::exp(fit[log_error]);
  Expansion sum;
  for (const Band& band : bands) {
    const double scene = SpectrumFit{fit}.scene(band);
    const double model = (band.transfer + error) * scene + noise;
    Terms direction = band.basis;
    for (double& term : direction) term *= 1 - noise / model;
    direction[log_noise] = noise / model;
    direction[log_error] = error * scene / model;
    const double weight = weight_of(band) / total;
    sum.cost += weight * (band.power / model + std::log(model));
    sum.add(direction, weight * (1 - band.power / model), weight);
  }
  add_prior(fit, sum);
  return sum;
}

}  // namespace

// Fisher scoring, damped as by Levenberg and Marquardt.
SpectrumFit fit_spectrum(const std::vector<Band>& bands) {
  const Band& lowest = bands.front();
  Terms fit{};
  for (std::size_t k = 0; k < knots.size(); ++k)
    fit[k] = std::log(lowest.power / std::max(lowest.transfer, 1e-3)) - 2.5 * std::log(knots[k] / lowest.radius);
  fit[log_error] = -7;
  Expansion here = expansion_at(fit, bands);
  double damping = 1e-3;
  for (int step = 0; step < 40; ++step) {
    std::vector<double> bend = here.bend;
    for (int a = 0; a < spectrum_terms; ++a) bend[a * spectrum_terms + a] += damping;
    const std::vector<double> change = solve_small_system(std::move(bend), here.descent);
    Terms next = fit;
    double longest = 1.5;
    for (const double length : change) longest = std::max(longest, std::abs(length));
    for (int a = 0; a < spectrum_terms; ++a) next[a] += 1.5 / longest * change[a];
    Expansion there = expansion_at(next, bands);
    const bool better = there.cost < here.cost;
    damping = better ? std::max(damping / 3, 1e-5) : 8 * damping;
    if (!better) continue;
    fit = next;
    const bool settled = here.cost - there.cost < 1e-7;
    here = std::move(there);
    if (settled) break;
  }
  return {fit, here.cost};
}

SpectrumTerms basis_at(double radius, std::optional<double> angle) {
  Terms basis{};
  std::size_t k = 0;
  while (k + 2 < knots.size() && radius > knots[k + 1]) ++k;
  basis[k + 1] = std::log(radius / knots[k]) / std::log(knots[k + 1] / knots[k]);
  basis[k] = 1 - basis[k + 1];
  if (!angle) return basis;
  std::ranges::copy(std::array{std::cos(2 * *angle), std::sin(2 * *angle), std::cos(4 * *angle), std::sin(4 * *angle)},
                    basis.begin() + knots.size());
  return basis;
}

double SpectrumFit::scene(const Band& band) const {
  return std::exp(std::inner_product(band.basis.begin(), band.basis.end(), terms.begin(), 0.0));
}
double SpectrumFit::noise() const { return std::exp(terms[log_noise]); }
double SpectrumFit::error() const { return std::exp(terms[log_error]); }

}  // namespace proxsplit::detail
