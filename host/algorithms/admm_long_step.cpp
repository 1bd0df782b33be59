// ADMM with a long multiplier step (equation 5.104) for f + g. This ρ is a step length, not a relaxation.
//   Any τ > 0, and a constant ρ < (1 + √5)/2.
#include <numbers>

#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class AdmmLongStep final : public Splitting {
 public:
  AdmmLongStep(Problem given, Iterate start, Steps chosen)
      : Splitting(std::move(given), start.primal, std::move(chosen)),
        y(std::move(start.primal)),
        v(y.context(), y.shape()) {
    if (!start.duals.empty()) v = Combination(start.duals.front());
  }
  Iterate state() override { return {y, {v}}; }

 private:
  void step(double rho) override {
    point = y - v;
    f.prox(point, tau, x_new);
    v += rho * (x_new - y);
    point = x_new + v;
    problem().terms.front().g.prox(point, tau, y);
  }

  Array y, v, point;
};

}  // namespace

AlgorithmPtr admm_long_step(Problem problem, Iterate start, const StepOptions& options) {
  admit("admm-long-step", {.f = true, .terms = true}, problem, start.primal);
  require(problem.terms.size() == 1, "admm-long-step takes one term g");
  Theorem theorem("admm-long-step", problem, start.primal, options);
  theorem.choose_tau();
  Steps steps = theorem.relax_below("rho < (1 + sqrt(5))/2", std::numbers::phi);
  if (!options.skip_convergence_check) steps.rho_bound.reset();  // the proof is for a constant
  return std::make_unique<AdmmLongStep>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
