// PD3O (equation 8.7) for f + g∘L + h, in the lean form (9.77) on r = s + τL'u that calls ∇h, L and L' once.
//   τ < 2/β, στ‖L‖² ≤ 1 and ρ < 2 − τβ/2 (Theorem 8.2). A quadratic h does not widen that: beyond it PD3O can diverge.
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class Pd3o final : public PrimalDual {
 public:
  Pd3o(Problem given, Iterate start, Steps chosen) : PrimalDual(std::move(given), std::move(start), std::move(chosen)) {
    u.adjoint(pull);
    r = s + tau * pull;
  }

 private:
  void step(double rho) override {
    f.prox(s, tau, x_new);
    h.gradient(x_new, r_new);
    r_new = x_new - tau * r_new;
    point = x_new + r_new - r;
    u.ascend(point);
    relax(r, r_new, rho);
    u.relax(rho);
    u.adjoint(pull);
    s = r - tau * pull;
  }

  Array& s = x;
  Array r, r_new;
};

}  // namespace

AlgorithmPtr pd3o(Problem problem, Iterate start, const StepOptions& options) {
  admit("pd3o", {.f = true, .terms = true, .operators = true, .h = true}, problem, start.primal);
  Theorem theorem("pd3o", problem, start.primal, options);
  theorem.choose_steps(1);
  theorem.require_gradient_step();
  theorem.require_coupling();
  const Steps steps = theorem.relax_below_delta();
  return std::make_unique<Pd3o>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
