#include "imaging/choice/weight.hpp"

#include "imaging/models/light.hpp"
#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

/// Correlated errors, as of JPEG or of a rough PSF, do not average out as white noise does, and the solver has already
/// taken much of them for the picture. The power is fitted. Beyond the cap the correlation is the picture's own.
double correlation_penalty(const Residual& residual) { return std::pow(std::min(residual.correlation_area, 1.3), 4.5); }

struct Trial {
  Residual residual;
  Array picture;
};

/// Of the weights from half of `guess` upwards, in octaves, that whose residual is least correlated.
Trial whitest_trial(Trials& trials, double guess, const std::function<bool()>& keep_going) {
  const auto attempt = [&](int step) {
    Array picture = trials.solve(std::ldexp(guess, step));
    return Trial{trials.residual_of(picture), std::move(picture)};
  };
  Trial best = attempt(0);
  const auto improves_at = [&](int step) {
    if (!keep_going()) return false;
    Trial next = attempt(step);
    if (!(next.residual.correlation_area < best.residual.correlation_area)) return false;
    best = std::move(next);
    return true;
  };
  int step = 1;
  while (step <= 6 && improves_at(step)) ++step;
  if (step == 1) improves_at(-1);
  return best;
}

double distance_in_frame(const Array& a, const Array& b, const Model& model) {
  const Array difference = where(*model.observation->y, -HUGE_VAL, Array(a - b), 0.0);
  return norm(difference);
}

/// Of the weights around a first one, that whose result is nearest to a better picture.
double nearest_weight(Trials& trials, double weight, const Array& picture, const Array& better,
                      const std::function<bool()>& keep_going) {
  std::map<int, double> distances{{0, distance_in_frame(picture, better, trials.model())}};
  const auto distance = [&](int step) {
    if (!distances.contains(step))
      distances[step] = distance_in_frame(trials.solve(std::ldexp(weight, step)), better, trials.model());
    return distances[step];
  };
  const int direction = distance(1) < distance(0) ? 1 : -1;
  int best = 0;
  while (std::abs(best) < 3 && keep_going() && distance(best + direction) < distance(best)) best += direction;
  if (!distances.contains(best - 1) || !distances.contains(best + 1)) return std::ldexp(weight, best);
  const double bend = distance(best - 1) - 2 * distance(best) + distance(best + 1);
  return weight * std::exp2(best + (bend > 0 ? (distance(best - 1) - distance(best + 1)) / (2 * bend) : 0));
}

/// Doubles a weight for as long as that predicts the held-out samples better.
double best_predicting_weight(Trials& trials, double weight, double error, const std::function<bool()>& keep_going) {
  for (int step = 0; step < 5 && keep_going(); ++step) {
    const double next = trials.held_out_error(trials.solve(2 * weight));
    if (!(next < error)) break;
    error = next;
    weight *= 2;
  }
  return weight;
}

}  // namespace

Fit fit_weight(Trials& trials, const Recipe& recipe, bool may_be_drawing, const std::function<bool()>& keep_going) {
  const Model& model = trials.model();
  const Regularization& r = model.regularization;
  const double white_noise = std::max(white_noise_in(*model.observation->y), least_noise * recipe.intensity_scale);
  const Trial whitest = whitest_trial(trials, 2 * weight_for_noise(white_noise, recipe, r.grid.channels), keep_going);
  // The errors of a PSF gather at edges, where a plain background would dilute them. A few lamps must not
  // flatten all the rest, though.
  const double overall = whitest.residual.deviation;
  const double deviation = std::clamp(trials.deviation_at_edges(whitest.picture), overall, 2 * overall);
  const double noise = std::max(white_noise, deviation * correlation_penalty(whitest.residual));

  // Under the wrong curve edges ring, and the residual follows them.
  const double roughness = r.value(r.variable_from(encoded(whitest.picture, recipe.encoding))) / r.weight;
  Fit fit{weight_for_noise(noise, recipe, r.grid.channels),
          roughness * std::pow(trials.residual_of(whitest.picture, recipe.encoding).correlation_area, 4)};

  const bool has_texture_prior =
      model.observation->is_quadratic() && r.grid.depth == 1 && model.observation->count >= 256;
  if (!has_texture_prior || !may_be_drawing || !keep_going()) return fit;

  // Samples that neither has seen tell whether the texture prior or TV is nearer to the truth.
  trials.hold_out();
  const Array cartoon = trials.solve(fit.weight);
  const Array textured = with_texture(model, cartoon, {noise});
  // A drawing often takes a far higher weight than its noise calls for. A near tie goes to the texture prior.
  const double cartoon_error = trials.held_out_error(cartoon);
  const double flatter_error = trials.held_out_error(trials.solve(3 * fit.weight));
  fit.is_drawing = std::min(1.005 * cartoon_error, flatter_error) < trials.held_out_error(textured);
  if (fit.is_drawing) {
    if (flatter_error < cartoon_error)
      fit.weight = best_predicting_weight(trials, 3 * fit.weight, flatter_error, keep_going);
  } else if (recipe.regularizer != Regularizer::texture) {
    constexpr double more_detail_than_the_guess = 0.85;
    fit.weight = more_detail_than_the_guess * nearest_weight(trials, fit.weight, cartoon, textured, keep_going);
  }
  return fit;
}

}  // namespace proxsplit::detail
