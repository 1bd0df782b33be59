// How each algorithm splits the model.
#include "imaging/solvers/splittings.hpp"

#include "algorithms/theorem.hpp"
#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {
namespace {

/// The model's parts on the smallest grid that serves: with a mirrored boundary, the frame alone.
struct Parts {
  explicit Parts(Model given) : model(std::move(given)) {
    if (!model.observation) return;
    const Blur& blur = *model.observation->blur;
    Operator picture_blur = blur.on_grid();
    if (model.mirrored()) {
      model.regularization.grid = blur.layout().frame;
      model.regularization.domain = whole(blur.layout().frame);
      const Operator mirror = blur.layout().extend(pixel::Extension::mirror);
      Operator::Definition mirrored = (blur.layout().crop() * picture_blur * mirror).definition();
      mirrored.norm = blur.mirrored_norm();
      picture_blur = Operator(std::move(mirrored));
    }
    blur_operator = model.regularization.on_variable(picture_blur);
    observed = model.mirrored() ? applied(blur.layout().crop(), *model.observation->y) : alias(*model.observation->y);
  }

  Function misfit() const {
    return data_function(model.observation->misfit, alias(observed), model.observation->background,
                         model.observation->white, alias(*model.observation->trust));
  }
  Function squared_misfit() const { return least_squares(blur_operator, alias(observed)); }

  Model model;
  Operator blur_operator;
  Array observed;
};

/// Where no Lipschitz constant sets τ, it balances the size of the picture's changes against that of the duals.
double balanced_tau(const Model& model, bool exact_data_prox) {
  const Regularization& r = model.regularization;
  const double unit = r.intensity_scale * std::sqrt(static_cast<double>(r.grid.channels));
  if (r.kind == Regularizer::steered) return 0.02 * unit;
  if (!model.observation) return 0.011 * unit;
  const double curvature = model.observation->curvature;
  const double tau = std::min(0.02 * unit / r.weight, 1e4 / curvature);
  return exact_data_prox ? tau : std::sqrt(tau / curvature);
}

/// Only where the choice is left open, so that a named algorithm is the paper's. Huber's prox would depend on the step.
bool takes_local_steps(const RunOptions& options, Regularizer kind) {
  return options.algorithm == "auto" && !options.tau && !options.sigma && kind == Regularizer::tv;
}

AlgorithmPtr make_algorithm(const std::string& name, const Parts& parts, const RunOptions& options, StepOptions steps,
                            Iterate start, bool fuse) {
  const Model& model = parts.model;
  const Regularization& r = model.regularization;
  Problem problem{.f = r.on_variable(model.constraint()), .terms = r.terms()};
  const auto constraint_as_term = [&] {
    if (problem.f) problem.terms.push_back({std::exchange(problem.f, {}), identity(r.variable_shape())});
  };
  const bool takes_gradient = name == "loris-verhoeven" || name == "pdfp" || name == "condat-vu" || name == "pd3o" ||
                              name == "primal-dual-douglas-rachford";
  bool exact_data_prox = false;
  if (model.observation) {
    exact_data_prox =
        name == "chambolle-pock" && model.observation->is_diagonal() && !problem.f && r.kind != Regularizer::tgv;
    if (takes_gradient && model.observation->is_quadratic()) {
      problem.h = parts.squared_misfit();
    } else if (exact_data_prox) {
      problem.f = parts.squared_misfit();
    } else if (name == "generalized-chambolle-pock") {
      constraint_as_term();
      problem.f = parts.misfit();
      problem.K = parts.blur_operator;
    } else {
      problem.terms.push_back({parts.misfit(), parts.blur_operator});
    }
  }
  if (!problem.h && !steps.tau && steps.sigma.empty()) steps.tau = balanced_tau(model, exact_data_prox);

  fuse = fuse && r.fusable();
  if (name == "loris-verhoeven") {
    if (!fuse) return loris_verhoeven(std::move(problem), std::move(start), steps);
    const Steps checked = loris_verhoeven_steps(problem, start.primal, steps);
    return fused_loris_verhoeven(model, problem.h, checked, std::move(start.primal));
  }
  if (name == "chambolle-pock") {
    if (!fuse || model.observation) return chambolle_pock(std::move(problem), std::move(start), steps);
    const Steps checked = chambolle_pock_steps(problem, start.primal, steps);
    std::optional<LocalStepSizes> local;
    if (takes_local_steps(options, r.kind)) {
      apply_binary(pixel::Operation::prefer_known, start.primal, *model.known, start.primal);
      local.emplace(r, *model.known, start.primal, checked.tau);
    }
    return fused_inpainting(model, checked, start, std::move(local));
  }
  if (name == "pdfp") return pdfp(std::move(problem), std::move(start), steps);
  if (name == "condat-vu") return condat_vu(std::move(problem), std::move(start), steps);
  if (name == "pd3o") return pd3o(std::move(problem), std::move(start), steps);
  if (name == "primal-dual-douglas-rachford")
    return primal_dual_douglas_rachford(std::move(problem), std::move(start), steps);
  if (name == "generalized-chambolle-pock")
    return generalized_chambolle_pock(std::move(problem), std::move(start), steps);
  return proximal_multipliers(std::move(problem), std::move(start), steps);
}

}  // namespace

double primal_dual_arrays(const std::string& name, const Outline& outline, const Context& context) {
  const Regularization& r = outline.regularization;
  if (name == "chambolle-pock" && !outline.boundary && r.fusable()) return fused_inpainting_arrays(r, context);
  // Several copies of every variable, and with a blur its spectra, the data's dual and the transforms.
  return 20 + 11 * r.components() + (outline.boundary ? 16 + engine(context).backend().fourier_arrays() : 0);
}

Solver primal_dual(const std::string& name, const Model& model, const RunOptions& options, const StepOptions& steps,
                   Iterate start, bool fuse) {
  const Parts parts(model);
  Operator to_grid;
  if (model.mirrored()) {
    const BlurLayout& layout = model.observation->blur->layout();
    start.primal = applied(window(start.primal.shape(), extents(layout.frame), layout.origin), start.primal);
    to_grid = window(start.primal.shape(), extents(layout.grid),
                     {-layout.origin[0], -layout.origin[1], -layout.origin[2]}, pixel::Extension::mirror);
  }
  Solver solver{name, make_algorithm(name, parts, options, steps, std::move(start), fuse)};
  Algorithm& algorithm = *solver.algorithm;
  // Only there is the constraint a term, and so met only in the limit.
  const Function unmet =
      name == "generalized-chambolle-pock" ? parts.model.regularization.on_variable(model.constraint()) : Function();
  solver.estimate = [&algorithm, unmet, to_grid] {
    Array variable = unmet ? Array() : alias(algorithm.solution());
    if (unmet) unmet.prox(algorithm.solution(), 1, variable);
    if (to_grid) return applied(to_grid, variable);
    return variable;
  };
  solver.dual = [&algorithm] { return std::move(algorithm.dual_solution().front()); };
  return solver;
}

}  // namespace proxsplit::detail
