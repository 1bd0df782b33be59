#include "imaging/solvers/solver.hpp"

#include "imaging/solvers/certificate.hpp"
#include "imaging/solvers/fourier_admm.hpp"
#include "imaging/solvers/splittings.hpp"

namespace proxsplit::detail {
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

std::string algorithm_for(const Outline& outline, const RunOptions& options) {
  if (options.algorithm != "auto") return options.algorithm;
  if (!outline.boundary) return "chambolle-pock";
  if (!options.sigma) return "admm";  // which has no σ
  return !outline.box && outline.quadratic ? "loris-verhoeven" : "condat-vu";
}

}  // namespace

Solver make_solver(const Model& model, const RunOptions& options, Array start, std::vector<Array> duals, bool fuse) {
  StepOptions steps{.tau = options.tau, .rho = options.rho, .skip_convergence_check = options.skip_convergence_check};
  if (options.sigma) steps.sigma = {*options.sigma};
  const std::string name = algorithm_for(outline_of(model), options);
  if (name == "admm") return fourier_admm(model, default_penalties(model), steps, std::move(start), fuse);
  return primal_dual(name, model, options, steps, {std::move(start), std::move(duals)}, fuse);
}

double arrays_to_solve(const Outline& outline, const RunOptions& options, const Context& context) {
  const std::string name = algorithm_for(outline, options);
  return (name == "admm" ? fourier_admm_arrays(outline, context) : primal_dual_arrays(name, outline, context)) +
         (options.gap ? Certificate::arrays(outline) : 0);
}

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

}  // namespace proxsplit::detail
