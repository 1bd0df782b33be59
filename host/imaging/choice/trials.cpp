#include "imaging/choice/trials.hpp"

#include <numbers>

#include "imaging/capture/light.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/fourier_admm.hpp"

namespace proxsplit::detail {

Specimen green_of(Specimen specimen) {
  auto& [window, recipe] = specimen;
  const Shape& shape = window.picture.shape;
  if (shape.channels != 3 || recipe.capture.psf->shape.channels > 1 || shape.size() <= 256L * 256) return specimen;
  window.picture.data = static_cast<const char*>(window.picture.data) + window.picture.strides[3];
  window.picture.shape.channels = 1;
  recipe.prior.weight /= std::numbers::sqrt3;
  if (!recipe.capture.white.empty()) recipe.capture.white = {recipe.capture.white[1]};
  return specimen;
}

Array Trials::solve(double weight, int cold_iterations) {
  Model& model = posed_.model;
  model.regularization.weight = weight;
  // λτ is constant, which keeps the state of one trial a good start for the next.
  const int iterations = warm_ ? 16 : cold_iterations;
  Solver solver = fourier_admm(model, default_penalties(model), {}, posed_.start, true, std::move(warm_));
  solver.algorithm->advance(iterations, solver.algorithm->steps().rho);
  warm_ = solver.algorithm->state();
  return model.regularization.picture_in(solver.estimate());
}

void Trials::hold_out() {
  Observation& observation = *posed_.model.observation;
  const Array lots = random_normal(observation.y->context(), observation.y->shape(), 1);
  constexpr double top_eighth = 1.15;
  held_out_ = where(lots, top_eighth, *observation.y, NAN);
  if (observation.is_diagonal()) warm_.reset();  // ADMM splits the data off now, and has another state
  observation.y = std::make_shared<const Array>(where(lots, top_eighth, NAN, *observation.y));
  observation.count = std::min(count_known(*observation.y), static_cast<double>(lots.size() - 1));
}

Array Trials::predicted_by(const Array& picture) const {
  const Observation& observation = *posed_.model.observation;
  Array predicted = applied(observation.blur->on_grid(), picture);
  if (observation.background > 0) clamp(predicted, -HUGE_VAL, HUGE_VAL, predicted, observation.background);
  return predicted;
}

Asked Trials::held_out_error(const Array& picture) const {
  const Array errors = binary(pixel::Operation::misfit, predicted_by(picture), held_out_);
  // Squares would leave the verdict to a few samples beside a gap or on an edge.
  return ask_sum(binary(pixel::Operation::greatest, errors, Array(-errors)));
}

Array Trials::completed_by(const Array& picture) const {
  const Observation& observation = *posed_.model.observation;
  return applied(observation.blur->layout().crop(),
                 binary(pixel::Operation::prefer_known, predicted_by(picture), *observation.y));
}

Residual Trials::residual_of(const Array& picture, const std::optional<ToneCurve>& curve) const {
  const Observation& observation = *posed_.model.observation;
  return describe_residual(
      binary(pixel::Operation::misfit, encoded(predicted_by(picture), curve), encoded(*observation.y, curve)),
      observation.count);
}

}  // namespace proxsplit::detail
