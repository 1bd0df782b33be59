// ADMM for f(x) + g(y) subject to Lx + Ky = c, in its short form (equation 5.124) and with a multiplier (5.120).
//   Any τ > 0, and ρ < 2 (Theorems 5.6 and 5.7). If a minimisation has several solutions, only Lx and Ky converge.
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class Admm : public Stepped {
 public:
  Admm(AdmmProblem given, const Context& context, Steps chosen)
      : Stepped(std::move(chosen)),
        f(std::move(given.x)),
        g(std::move(given.y)),
        c(std::move(given.c)),
        x(context, f.op.domain()),
        y(context, g.op.domain()) {
    require(f.minimise && g.minimise, "admm needs a minimiser for each block");
    require(f.op.range().size() == g.op.range().size(), "admm needs Lx and Ky to have the same size");
    if (c.empty()) c = Array(context, f.op.range());
  }

  const Array& solution() final { return x; }
  std::vector<Array> dual_solution() final { return {y}; }
  double objective() final { return f.function(x) + g.function(y); }

 protected:
  void update_x(const Array& towards) {
    f.minimise(towards, tau, x);
    f.op.apply(x, lx);
  }
  void update_y(const Array& towards) {
    g.minimise(towards, tau, y);
    g.op.apply(y, ky);
  }

  AdmmBlock f, g;
  Array c, x, y, lx, ky, target;
};

class ShortForm final : public Admm {
 public:
  ShortForm(AdmmProblem given, Array start, Steps chosen)
      : Admm(std::move(given), start.context(), std::move(chosen)), s(std::move(start)) {
    require_compatible(s, c);
  }
  Iterate state() override { return s; }

 private:
  void step(double rho) override {
    update_x(s);
    target = c - 2 * lx + s;
    update_y(target);
    s -= rho * (lx + ky - c);
  }

  Array s;
};

class MultiplierForm final : public Admm {
 public:
  MultiplierForm(AdmmProblem given, Iterate start, Steps chosen)
      : Admm(std::move(given), start.primal.context(), std::move(chosen)), v(c.context(), c.shape()) {
    require_compatible(y, start.primal);
    y = std::move(start.primal);
    g.op.apply(y, ky);
    if (!start.duals.empty()) v = Combination(start.duals.front());
  }
  Iterate state() override { return {y, {v}}; }

 private:
  void step(double rho) override {
    target = c - ky - v;
    update_x(target);
    v += lx + ky - c;
    target = c - lx - v;
    update_y(target);
    v += (rho - 1) * (lx + ky - c);
  }

  Array v;
};

}  // namespace

Steps detail::admm_steps(const Array& x, const StepOptions& options) {
  const Problem none;
  Theorem theorem("admm", none, x, options);
  theorem.choose_tau();
  return theorem.relax_below_two();
}

AdmmBlock prox_block(const Function& function, Shape shape, double factor) {
  require(factor != 0 && std::isfinite(factor), "a prox block needs a factor other than 0");
  const auto minimise = [=](const Array& target, double tau, Array& out) {
    const Array point = (1 / factor) * target;
    function.prox(point.part(0, shape), tau / (factor * factor), out);
  };
  return {factor * identity(shape), minimise, function};
}

AlgorithmPtr admm(AdmmProblem problem, Iterate start, const StepOptions& options) {
  const Steps steps = admm_steps(start.primal, options);
  return std::make_unique<ShortForm>(std::move(problem), std::move(start.primal), steps);
}

AlgorithmPtr admm_with_multiplier(AdmmProblem problem, Iterate start, const StepOptions& options) {
  const Steps steps = admm_steps(start.primal, options);
  return std::make_unique<MultiplierForm>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
