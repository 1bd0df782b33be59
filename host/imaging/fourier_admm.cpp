#include "imaging/fourier_admm.hpp"

#include "algorithms/theorem.hpp"
#include "imaging/fused.hpp"

namespace proxsplit::detail {
namespace {

bool splits_data(const Model& model) { return model.observation && !model.observation->is_diagonal(); }
bool splits_picture(const Model& model) { return model.box || model.known || model.mirrored(); }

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

/// The part of the x-step's symbol that does not come from the differences.
Array other_symbols(const Model& model, const Penalties& penalties, const Context& context) {
  Array symbol = real_spectrum(context, model.regularization.grid.with_channels(1));
  if (model.observation)
    symbol = Array((splits_data(model) ? penalties.data : penalties.tau) * model.observation->blur->power());
  clamp(symbol, 0, HUGE_VAL, symbol, splits_picture(model) ? penalties.constraint : 0);
  return symbol;
}

/// 1 / (others + differences), where the second has one channel.
Array inverse_of_sum(Array others, const Array& differences) {
  for (Index c = 0; c < others.shape().channels; ++c) channel(others, c) += differences;
  invert(others);
  return others;
}

/// 1 / (1 + factor·symbol)
Array resolvent(const Array& symbol, double factor) {
  Array gain = factor * symbol;
  clamp(gain, 1, HUGE_VAL, gain, 1);
  invert(gain);
  return gain;
}

Array filtered(const Array& gain, const Array& in) {
  Array out;
  filter(pixel::Filter{{}, as_real_spectrum(gain)}, in, out);
  return out;
}

/// The x-step for TGV. With S the symbol of the gradient D, the symmetrised derivative has E'E = (S + DD')/2, so w
/// can be eliminated: first x, then q = D'w, then w.
Operator::Map tgv_inverse(const Regularization& r, Array others) {
  const Stencil stencil = gradient_stencil(r.axes(), r.spacing);
  const Operator d = stencil_operator(stencil, r.grid, std::nullopt);
  const Array symbol = stencil_symbol(others.context(), stencil, r.grid);
  struct Gains {
    Array full, half, ratio, x;
  };
  const auto gains = std::make_shared<Gains>(Gains{resolvent(symbol, 1), resolvent(symbol, 0.5)});
  apply_binary(pixel::Operation::product, symbol, gains->full, gains->ratio);
  apply_binary(pixel::Operation::product, symbol, gains->ratio, gains->x);
  gains->x = inverse_of_sum(std::move(others), gains->x);
  return [=](const Array& right_side, Array& out) {
    const Array field_side = right_side.part(r.grid.size(), d.range());
    Array x = r.picture_in(out);
    Array w = out.part(r.grid.size(), d.range());
    Array q = filtered(gains->full, applied_adjoint(d, field_side));
    x = r.picture_in(right_side) + q;
    filter(pixel::Filter{{}, as_real_spectrum(gains->x)}, x, x);
    q = x - 0.5 * (q + filtered(gains->ratio, x));
    d.apply(q, w);
    w += field_side;
    filter(pixel::Filter{{}, as_real_spectrum(gains->half)}, w, w);
  };
}

Array plain_gain(const Model& model, const Penalties& penalties, const Context& context) {
  const Regularization& r = model.regularization;
  return inverse_of_sum(other_symbols(model, penalties, context),
                        stencil_symbol(context, r.pieces()[0].stencil, r.grid));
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
  for (const auto& [stencil, penalty] : r.pieces()) {
    split(restricted(penalty.function(), stencil_support(stencil, r.grid, r.domain)),
          stencil_operator(stencil, r.grid, std::nullopt));
  }
  if (splits_data(model))
    scaled_split(model.observation->function(), model.observation->blur->on_grid(), penalties.data);
  if (constraint) scaled_split(constraint, identity(r.grid), penalties.constraint);
  const Operator all = stack(operators);

  Operator::Map inverse;
  if (r.kind == Regularizer::tgv) {
    inverse = tgv_inverse(r, other_symbols(model, penalties, start.context()));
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

/// Per iteration: two FFTs, or four with the data split off, and one pixelwise step.
class FusedAdmm final : public Fused {
 public:
  FusedAdmm(const Model& model, const Penalties& penalties, const Steps& steps, const Operator& differences,
            Array start, const std::optional<Iterate>& warm)
      : Fused(model, steps, warm ? Array(warm->primal) : applied(differences, start)),
        penalties_(penalties),
        gain_(plain_gain(model, penalties, start.context())),
        x_(std::move(start)),
        right_side_(applied_adjoint(differences, planes_)) {
    const Observation& observation = *model.observation;
    if (splits_data(model)) {
      engine(x_.context()).fourier(x_.shape()).reserve_pair();
      blurred_ = uninitialized_like(x_);
      data_state_ = warm ? Array(warm->duals.front()) : applied(observation.blur->on_grid(), x_);
    } else {
      offset_ = spectrum_of(*observation.y, observation.blur->transfer());
      offset_ = steps.tau * offset_;
    }
    if (model.box) {
      box_state_ = warm ? warm->duals.back() : x_;
      right_side_ += penalties.constraint * box_state_;
    }
  }

  const Array& solution() override { return x_; }
  Iterate state() override {
    Iterate all(planes_);
    for (const Array* split : {&data_state_, &box_state_}) {
      if (!split->empty()) all.duals.push_back(*split);
    }
    return all;
  }

 private:
  void enqueue(int iterations, double rho) override {
    const Regularization& r = model_.regularization;
    const Bounds box = model_.box.value_or(Bounds{});
    for (int i = 0; i < iterations; ++i) {
      if (data_state_.empty()) {
        filter(pixel::OffsetFilter{{}, as_real_spectrum(gain_), as_complex_spectrum(offset_)}, right_side_, x_);
      } else {
        const pixel::SolveAndBlur solve{
            {}, as_real_spectrum(gain_), as_complex_spectrum(model_.observation->blur->transfer()), penalties_.data};
        engine(x_.context())
            .fourier(x_.shape())
            .transform(solve, grid_of(x_.shape()), {field(right_side_), field(data_state_)},
                       {field(x_), field(blurred_)});
      }
      run(for_layout([&]<int Dimensions, int Channels>() {
            return pixel::AdmmStep<Dimensions, Channels>{{step_state(), r.gradient<Dimensions>(), field(x_),
                                                          field(right_side_), r.penalty().shrinkage(steps_.tau), rho},
                                                         field(data_state_),
                                                         field(blurred_),
                                                         model_.observation->term(),
                                                         steps_.tau / penalties_.data,
                                                         field(box_state_),
                                                         box.low,
                                                         box.high,
                                                         penalties_.constraint};
          }),
          1);
    }
  }

  Penalties penalties_;
  Array gain_, x_, right_side_, offset_, blurred_, data_state_, box_state_;
};

}  // namespace

Penalties default_penalties(const Model& model) {
  // 1/τ balances the size of the dual, which is λ, against that of the picture's differences.
  const Regularization& r = model.regularization;
  const double curvature = model.observation ? model.observation->curvature : 0;
  const double unit = r.intensity_scale * std::sqrt(static_cast<double>(r.grid.channels));
  const double balance = r.kind == Regularizer::hessian ? 12 : 20;
  const double on_differences = std::max(balance * r.weight / unit, 1e-6 * curvature);
  if (!model.observation) return {1 / on_differences, 0, 4};
  // Poisson's curvature is that at the mean level, but the dark pixels, where it is far higher, converge last.
  const double stiffness = model.observation->misfit == pixel::Misfit::kullback_leibler ? 2 : 0.4;
  const double on_data = stiffness * std::sqrt(on_differences * curvature);
  return {1 / on_differences, on_data / on_differences, 0.7};
}

Solver fourier_admm(const Model& model, const Penalties& penalties, const StepOptions& options, Array start, bool fuse,
                    std::optional<Iterate> warm) {
  const Regularization& r = model.regularization;
  StepOptions chosen = options;
  chosen.tau = options.tau.value_or(penalties.tau);
  chosen.rho = options.rho.value_or(1.8);  // beyond this the objective oscillates for longer than it gains
  const Penalties used{*chosen.tau, penalties.data, penalties.constraint};
  const Function constraint = model.mirrored() ? mirror_constraint(model) : model.constraint();
  const Operator differences = stencil_operator(r.pieces()[0].stencil, r.grid, std::nullopt);
  Solver solver{"admm"};
  if (fuse && r.fusable() && model.observation && !model.mirrored()) {
    const Steps steps = admm_steps(start, chosen);
    solver.algorithm = std::make_unique<FusedAdmm>(model, used, steps, differences, std::move(start), warm);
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
  solver.dual = [&algorithm, differences, tau = used.tau] {
    return Array((1 / tau) *
                 (applied(differences, algorithm.solution()) - algorithm.state().primal.part(0, differences.range())));
  };
  return solver;
}

}  // namespace proxsplit::detail
