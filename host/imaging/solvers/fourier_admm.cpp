#include "imaging/solvers/fourier_admm.hpp"

#include "algorithms/theorem.hpp"
#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {
namespace {

/// The indicator of grids that hold a frame within the box, and its mirror images.
Function mirror_constraint(const Model& model) {
  const Operator mirror = model.observation->blur->layout().extend(pixel::Extension::mirror);
  Array ones = Array::uninitialized(model.observation->y->context(), mirror.range());
  ones.fill(1);
  const auto copies = std::make_shared<const Array>(applied_adjoint(mirror, ones));
  return Function({.prox = [=, box = model.box](const Array& in, double /*step*/, Array& out) {
    Array mean = applied_adjoint(mirror, in);
    apply_binary(pixel::Operation::quotient, mean, *copies, mean);
    if (box) clamp(mean, box->low, box->high, mean);
    mirror.apply(mean, out);
  }});
}

/// g(z / factor), for a split that is scaled to have its own penalty.
Function stretched(const Function& g, double factor) {
  return Function({.prox = [=](const Array& in, double step, Array& out) {
    g.prox(Array((1 / factor) * in), step / (factor * factor), out);
    out = factor * out;
  }});
}

/// g of the entries that `support` keeps.
Function restricted(const Function& g, const Operator& support) {
  return Function({.prox = [=](const Array& in, double step, Array& out) {
    const Array kept = applied(support, in);
    g.prox(kept, step, out);
    out += in - kept;
  }});
}

AlgorithmPtr generic_admm(const Model& model, const Penalties& penalties, const StepOptions& options,
                          const Function& constraint, const Array& start, std::optional<Iterate> warm) {
  const Regularization& r = model.regularization;
  std::vector<Operator> operators;
  std::vector<Function> functions;
  std::vector<Shape> shapes;
  const auto split = [&](const Function& g, const Operator& op) {
    functions.push_back(g);
    operators.push_back(op);
    shapes.push_back(op.range());
  };
  const auto scaled_split = [&](const Function& g, const Operator& op, double penalty) {
    split(stretched(g, std::sqrt(penalty)), r.on_variable(std::sqrt(penalty) * op));
  };
  for (const auto& [stencil, penalty] : r.summands()) {
    const Function g = restricted(penalty.function(), stencil_support(stencil, r.grid, r.domain));
    const Operator differences = stencil_operator(stencil, r.grid, std::nullopt);
    const double factor = std::sqrt(penalties.second);
    operators.empty() ? split(g, differences) : split(stretched(g, factor), factor * differences);
  }
  if (splits_data(model))
    scaled_split(model.observation->function(), model.observation->blur->on_grid(), penalties.data);
  if (constraint) scaled_split(constraint, identity(r.grid), penalties.constraint);
  const Operator all = stack(operators);

  Operator::Map inverse;
  if (r.kind == Regularizer::tgv) {
    inverse = tgv_inverse(model, penalties, start.context());
  } else {
    inverse = [gain = plain_gain(model, penalties, start.context())](const Array& in, Array& out) {
      filter(pixel::Filter{{}, as_real_spectrum(gain)}, in, out);
    };
  }
  const bool holds_data = model.observation && !splits_data(model);
  const auto adjoint_data = std::make_shared<const Array>(
      holds_data ? applied_adjoint(model.observation->blur->on_grid(), *model.observation->y) : Array());
  const auto minimise = [=](const Array& target, double tau, Array& out) {
    const Array right_side = applied_adjoint(all, target);
    if (holds_data) r.picture_in(right_side) += tau * *adjoint_data;
    inverse(right_side, out);
  };
  return admm({{all, minimise}, prox_block(separable_sum(functions, shapes), all.range(), -1)},
              warm ? std::move(*warm) : Iterate(applied(all, start)), options);
}

double balance_of(Regularizer kind, bool deblurring) {
  if (deblurring) return kind == Regularizer::tgv ? 40 : 20;
  return kind == Regularizer::hessian ? 12 : 20;
}

}  // namespace

bool fuses_admm(const Outline& outline) {
  Regularization first_order = outline.regularization;
  if (first_order.kind == Regularizer::hessian || first_order.kind == Regularizer::tgv) {
    if (first_order.grid.depth > 1) return false;
    first_order.kind = Regularizer::tv;
  }
  return first_order.fusable() && outline.boundary;
}

double fourier_admm_arrays(const Outline& outline, const Context& context) {
  if (fuses_admm(outline)) return fused_admm_arrays(outline, context);
  // Several copies of every split: the differences, the blur and the picture.
  return 14 + 11 * (outline.regularization.components() + 2) + engine(context).backend().fourier_arrays();
}

Penalties default_penalties(const Model& model) {
  // 1/τ balances the size of the dual, which is λ, against that of the picture's differences.
  const Regularization& r = model.regularization;
  const double curvature = model.observation ? model.observation->curvature : 0;
  const double unit = r.intensity_scale * std::sqrt(static_cast<double>(r.grid.channels));
  // Stars span orders of magnitude, so no difference is typical. What converges last is the floor, and the brightest.
  if (model.floor) return {1e4 / curvature, 200, 5};
  // Behind clipped samples the differences are many times the usual ones, and must grow from nothing.
  const double lamps = model.observation && !model.observation->white.empty() ? 5 : 1;
  const double balance = balance_of(r.kind, model.observation.has_value()) / lamps;
  const double on_differences = std::max(balance * r.weight / unit, 1e-6 * curvature);
  if (!model.observation) return {1 / on_differences, 0, 4};
  // Poisson's curvature is that at the mean level, but the dark pixels, where it is far higher, converge last.
  const double stiffness =
      model.observation->misfit == pixel::Misfit::kullback_leibler ? 2 : (model.mirrored() ? 0.7 : 0.4);
  const double on_data = stiffness * std::sqrt(on_differences * curvature);
  // A mirror binds at every sample of the margin, a box at few. TGV's second differences are far smaller than its
  // first.
  return {1 / on_differences, on_data / on_differences, model.mirrored() ? 2.5 : 0.7 / lamps, 8};
}

Solver fourier_admm(const Model& model, const Penalties& penalties, const StepOptions& options, Array start, bool fuse,
                    std::optional<Iterate> warm) {
  const Regularization& r = model.regularization;
  StepOptions chosen = options;
  chosen.tau = options.tau.value_or(penalties.tau);
  chosen.rho = options.rho.value_or(1.8);  // beyond this the objective oscillates for longer than it gains
  const Penalties used{*chosen.tau, penalties.data, penalties.constraint, penalties.second};
  const Function constraint = model.mirrored() ? mirror_constraint(model) : model.constraint();
  Solver solver{"admm"};
  require(!model.observation || model.observation->blur->varying() == nullptr ||
              (fuse && fuses_admm(outline_of(model)) && r.kind != Regularizer::tgv),
          "admm does not fit this model under a field of PSFs, but condat-vu does");
  if (fuse && fuses_admm(outline_of(model))) {
    const Steps steps = admm_steps(start, chosen);
    solver.algorithm = fused_admm(model, used, steps, std::move(start), std::move(warm));
    solver.objective = [&algorithm = *solver.algorithm] { return algorithm.objective(); };
  } else {
    solver.algorithm = generic_admm(model, used, chosen, constraint, start, std::move(warm));
  }
  Algorithm& algorithm = *solver.algorithm;
  solver.estimate = [&algorithm, constraint = r.on_variable(constraint)] {
    if (!constraint) return alias(algorithm.solution());
    Array feasible;
    constraint.prox(algorithm.solution(), 1, feasible);
    return feasible;
  };
  // At a fixed point s = Lx − τu.
  solver.dual = [&algorithm, differences = r.periodic_differences(), tau = used.tau] {
    return Array((1 / tau) *
                 (applied(differences, algorithm.solution()) - algorithm.state().primal.part(0, differences.range())));
  };
  return solver;
}

}  // namespace proxsplit::detail
