#include "imaging/model.hpp"

#include "imaging/certificate.hpp"

namespace proxsplit::detail {

Function Model::constraint() const {
  if (known) return fixed_entries_indicator(alias(*known));
  return box ? box_indicator(box->low, box->high) : Function();
}

double Model::objective(const Array& variable) const {
  if (!observation) return regularization.value(variable);
  return objective(variable, applied(observation->blur->on_grid(), regularization.picture_in(variable)));
}

double Model::objective(const Array& variable, const Array& blurred) const {
  backend_of(variable).reduce(pixel::DataValue{{}, field(blurred), observation->term()}, elements(blurred));
  regularization.start_value(variable);
  const std::vector<double> sums = backend_of(variable).collect();
  return sums.front() + regularization.value(sums);
}

namespace {

/// The objective below which differences stop counting, so that a flat result can converge.
double objective_floor(const Model& model, double tolerance) {
  const Regularization& r = model.regularization;
  const auto samples = static_cast<double>(r.grid.size());
  const double invisible = 1e-4 * r.intensity_scale;
  if (!model.observation) return samples * invisible * r.weight;
  // The FFTs leave a flat picture rough by a rounding error.
  const Array& y = *model.observation->y;
  const double level = std::sqrt(fold(y, pixel::Moment{{}, field(y), 2}, elements(y)) / samples);
  const double unresolved = tolerance > 0 ? rounding_unit(y.context()) * level / tolerance : 0;
  return samples * (r.weight * std::max(invisible, unresolved) + model.observation->curvature * invisible * invisible);
}

}  // namespace

Result run_solver(const Model& model, Solver& solver, const RunOptions& options, int check_interval) {
  const auto measure = [&] { return solver.objective ? solver.objective() : model.objective(solver.estimate()); };
  double objective = 0;
  SolveOptions stop{.criterion = Criterion::objective,
                    .tolerance = options.tolerance,
                    .max_iterations = options.max_iterations,
                    .check_interval = check_interval,
                    .objective = [&] { return objective = measure(); },
                    .objective_floor = objective_floor(model, options.tolerance),
                    .callback = options.callback,
                    .trace = options.trace};
  std::optional<Certificate> certificate;
  if (options.gap) {
    certificate.emplace(model);
    stop.criterion = Criterion::gap;
    stop.tolerance = *options.gap;
    stop.gap = [&] { return certificate->relative_gap(solver, objective); };
  }
  Result result{solve(*solver.algorithm, stop)};
  require<Error>(result.stop_reason != StopReason::non_finite, solver.name,
                 " diverged: the picture is not finite after ", result.iterations, " iterations");
  result.algorithm = solver.name;
  if (options.gap && std::isfinite(result.criterion)) result.gap = result.criterion;
  return result;
}

void check_run_options(const RunOptions& options) {
  require(options.tolerance >= 0 && std::isfinite(options.tolerance), "the tolerance cannot be ", options.tolerance);
  require(options.max_iterations >= 0, "the number of iterations cannot be ", options.max_iterations);
  const auto positive = [](double value) { return value > 0 && std::isfinite(value); };
  require(positive(options.gap.value_or(1)), "the gap must be positive");
  require(positive(options.intensity_scale.value_or(1)), "the intensity scale must be positive");
  for (const double step : options.spacing) require(positive(step), "a spacing must be positive, not ", step);
  for (const auto& [name, step] :
       {std::pair("rho", options.rho), std::pair("tau", options.tau), std::pair("sigma", options.sigma)}) {
    require<UnsafeSteps>(positive(step.value_or(1)), "unsafe steps: ", name, " > 0 must hold, but ", name, " = ",
                         step.value_or(1));
  }
}

Spacing relative_spacing(const RunOptions& options) {
  return {1, options.spacing[1] / options.spacing[0], options.spacing[2] / options.spacing[0]};
}

}  // namespace proxsplit::detail
