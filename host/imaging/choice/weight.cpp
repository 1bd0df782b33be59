#include "imaging/choice/weight.hpp"

#include <algorithm>
#include <numbers>

#include "imaging/models/pyramid.hpp"
#include "imaging/solvers/fourier_admm.hpp"

namespace proxsplit::detail {
namespace {

/// The standard deviation of white noise, from the finest diagonal detail, which a blur leaves to the noise.
double estimate_noise(const Model& model) {
  const BlurLayout& layout = model.observation->blur->layout();
  Stencil checkerboard{.outputs = {{}}};
  const int rows = layout.frame.height > 2 ? 1 : 0;
  const int columns = layout.frame.width > 2 ? 1 : 0;
  for (int y = -rows; y <= rows; ++y) {
    for (int x = -columns; x <= columns; ++x)
      checkerboard.outputs[0].push_back({(x == 0 ? -2.0 : 1.0) * (y == 0 ? -2.0 : 1.0), {x, y}});
  }
  const Array detail = applied(stencil_operator(checkerboard, layout.frame, whole(layout.frame)),
                               applied(layout.crop(), *model.observation->y));
  // Clipping at a few deviations, twice, keeps edges out of the estimate.
  const double count = std::max(count_known(detail), 1.0);
  double limit = HUGE_VAL;
  double deviation = 0;
  Array clipped;
  for (int round = 0; round < 3; ++round) {
    clamp(detail, -limit, limit, clipped);
    deviation = std::sqrt(fold(clipped, pixel::Moment{{}, field(clipped), 2}, elements(clipped)) / count);
    limit = 2.5 * deviation;
  }
  return deviation / 6;
}

/// What a solution leaves unexplained.
struct Residual {
  double size;
  /// mean(P²) / mean(P)² for its power spectrum P: 2 for white noise, more for anything else.
  double colouring;
};

Residual residual_of(const Model& model, const Array& variable) {
  const Observation& observation = *model.observation;
  Array residual = applied(observation.blur->on_grid(), model.regularization.picture_in(variable));
  Array rate;
  if (observation.misfit == pixel::Misfit::kullback_leibler) {
    clamp(residual, 0.05 / observation.curvature, HUGE_VAL, rate, observation.background);
    clamp(residual, -HUGE_VAL, HUGE_VAL, residual, observation.background);
  }
  apply_binary(pixel::Operation::misfit, residual, *observation.y, residual);
  if (!rate.empty()) apply_binary(pixel::Operation::over_root, residual, rate, residual);
  const double size = norm(residual);
  if (size == 0) return {0, 0};
  // Channels with unequal noise would look coloured together.
  for (Index c = 0; c < residual.shape().channels; ++c) {
    Array plane = channel(residual, c);
    plane = (1 / std::max(norm(plane), 1e-6 * size)) * plane;
  }
  Array power = real_spectrum(residual.context(), residual.shape());
  add_power(residual, power);
  const double total = sum_of(power);
  const Index frequencies = engine(power.context()).fourier(residual.shape()).frequencies() * residual.shape().channels;
  return {size, static_cast<double>(frequencies) * dot(power, power) / (total * total)};
}

/// The best weight as a multiple of the whitest. With white noise it lies lower, the more so the stronger the blur,
/// which shows in a residual that hardly grows with λ. Coloured noise or an inexact PSF, which show in a residual that
/// never gets white, need more. The exponents are fitted to simulated, JPEG and real captures.
double correction(const Residual& whitest, const Residual& at_half_the_weight) {
  const double growth = at_half_the_weight.size > 0 ? std::log2(whitest.size / at_half_the_weight.size) : 0;
  return std::pow(std::clamp(growth, 0.01, 0.1), 0.2) * std::exp2(0.2 * std::clamp(whitest.colouring - 2, 0.0, 3.5));
}

}  // namespace

double whitest_weight(Model model, const Array& start, const std::function<bool()>& keep_going) {
  Regularization& r = model.regularization;
  const double least_noise = 2e-4 * r.intensity_scale;
  const double noise = std::max(estimate_noise(model), least_noise);
  const double unit = model.observation->curvature * std::sqrt(static_cast<double>(r.grid.channels));
  const double guess = unit * noise * std::min(0.7, std::max(noise / (0.06 * r.intensity_scale), 0.05));
  r.weight = guess;
  Penalties penalties = default_penalties(model);
  const double tau_times_weight = penalties.tau * guess;

  // Trials stand at guess·2^step. A constant λτ keeps the state of one a good start for the next.
  std::map<int, Residual> residuals;
  std::optional<Iterate> warm;
  const auto score = [&](int step) {
    if (residuals.contains(step)) return residuals[step].colouring;
    r.weight = std::ldexp(guess, step);
    penalties.tau = tau_times_weight / r.weight;
    const int iterations = warm ? 16 : 64;
    Solver solver = fourier_admm(model, penalties, {}, start, true, std::move(warm));
    solver.algorithm->advance(iterations, solver.algorithm->steps().rho);
    warm = solver.algorithm->state();
    return (residuals[step] = residual_of(model, solver.estimate())).colouring;
  };
  // Later trials have converged further, which makes them look whiter, so the search may not go far down.
  constexpr int lowest = -2;
  constexpr int highest = 6;
  int best = 0;
  const double at_guess = score(0);
  const int direction = score(1) < at_guess ? 1 : -1;
  while (best > lowest && best < highest && keep_going() && score(best + direction) < score(best)) best += direction;
  double offset = 0;
  if (residuals.contains(best - 1) && residuals.contains(best + 1)) {
    const double bend = score(best - 1) - 2 * score(best) + score(best + 1);
    if (bend > 0) offset = std::clamp((score(best - 1) - score(best + 1)) / (2 * bend), -0.5, 0.5);
  }
  const int upper = residuals.contains(best - 1) ? best : best + 1;
  const double weight = correction(residuals[upper], residuals[upper - 1]) * guess * std::exp2(best + offset);
  // With a wrong PSF the residual stays far from white and only improves as the error is fitted, by ringing. A regular
  // pattern can look the same, so the weight rises no further than such errors need.
  const bool rough_psf = best == lowest && score(best) > 5 && noise > least_noise;
  return rough_psf ? std::max(weight, std::min(guess * score(best), 0.003 * unit * r.intensity_scale)) : weight;
}

}  // namespace proxsplit::detail
