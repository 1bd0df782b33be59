// Loris–Verhoeven (equation 4.28) for g∘L + h. It keeps L'u, and so calls ∇h, L and L' once each.
//   τ < 2/β, στ‖L‖² ≤ 1 and ρ < 2 − τβ/2 (Theorem 4.2); for a quadratic h and τ ≤ 1/β, ρ < 2 (Theorem 4.3).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class LorisVerhoeven final : public PrimalDual {
 public:
  LorisVerhoeven(Problem given, Iterate start, Steps chosen)
      : PrimalDual(std::move(given), std::move(start), std::move(chosen)) {
    u.adjoint(pull);
  }

 private:
  void step(double rho) override {
    h.gradient(x, descended);
    descended = x - tau * descended;
    point = descended - tau * pull;
    u.ascend(point);
    u.adjoint_of_new(pull_new);
    x_new = descended - tau * pull_new;
    relax(x, x_new, rho);
    u.relax(rho);
    relax(pull, pull_new, rho);  // L' is linear, so this is L'u again
  }

  Array descended, pull_new;
};

}  // namespace

Steps detail::loris_verhoeven_steps(const Problem& problem, const Array& x, const StepOptions& options) {
  Theorem theorem("loris-verhoeven", problem, x, options);
  theorem.choose_steps(1);
  theorem.require_gradient_step();
  theorem.require_coupling();
  return theorem.relax_below_two_if_quadratic();
}

AlgorithmPtr loris_verhoeven(Problem problem, Iterate start, const StepOptions& options) {
  admit("loris-verhoeven", {.terms = true, .operators = true, .h = true}, problem, start.primal);
  const Steps steps = loris_verhoeven_steps(problem, start.primal, options);
  return std::make_unique<LorisVerhoeven>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
