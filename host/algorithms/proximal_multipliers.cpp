// The proximal method of multipliers (equations 5.38 and 5.42) for g∘L + ⟨·, c⟩.
//   στ‖L‖² ≤ 1 and ρ < 2 (Theorem 5.3).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class ProximalMultipliers final : public PrimalDual {
 public:
  ProximalMultipliers(Problem given, Iterate start, Steps chosen, Form given_form)
      : PrimalDual(std::move(given), std::move(start), std::move(chosen)), form(given_form) {}

 private:
  void step(double rho) override {
    if (form == Form::first) {
      u.adjoint(pull);
      add_linear_term(pull, 1);
      point = x - 2 * tau * pull;
      u.ascend(point);
    } else {
      u.ascend(x);
      u.adjoint_of_extrapolated(pull);
      add_linear_term(pull, 1);
    }
    x_new = x - tau * pull;
    relax(x, x_new, rho);
    u.relax(rho);
  }

  Form form;
};

}  // namespace

AlgorithmPtr proximal_multipliers(Problem problem, Iterate start, const StepOptions& options, Form form) {
  admit("proximal-multipliers", {.terms = true, .operators = true, .c = true}, problem, start.primal);
  Theorem theorem("proximal-multipliers", problem, start.primal, options);
  theorem.choose_steps(1);
  theorem.require_coupling();
  const Steps steps = theorem.relax_below_two();
  return std::make_unique<ProximalMultipliers>(std::move(problem), std::move(start), steps, form);
}

}  // namespace proxsplit
