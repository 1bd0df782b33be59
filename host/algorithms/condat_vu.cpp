// Condat–Vũ (equations 7.21 and 7.38) for f + g∘L + h.
//   τ(σ‖L‖² + β/2) < 1 and ρ < 2 − (β/2)/(1/τ − σ‖L‖²) (Theorem 7.1);
//   for a quadratic h, τσ‖L‖² < 1, τ‖Q + σL'L‖ ≤ 1 and ρ < 2 (Theorem 7.2).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class CondatVu final : public PrimalDual {
 public:
  CondatVu(Problem given, Iterate start, Steps chosen, Form given_form)
      : PrimalDual(std::move(given), std::move(start), std::move(chosen)), form(given_form) {}

 private:
  void step(double rho) override {
    if (form == Form::first) {
      u.adjoint(pull);
      descend();
      point = 2 * x_new - x;
      u.ascend(point);
    } else {
      u.ascend(x);
      u.adjoint_of_extrapolated(pull);
      descend();
    }
    relax(x, x_new, rho);
    u.relax(rho);
  }

  void descend() {
    h.gradient(x, point);
    point = x - tau * (point + pull);
    f.prox(point, tau, x_new);
  }

  Form form;
};

Steps condat_vu_steps(const Problem& problem, const Array& x, const StepOptions& options) {
  Theorem theorem("condat-vu", problem, x, options);
  theorem.choose_shared_steps();
  const double tau = theorem.tau();
  const double tau_beta = tau * theorem.beta();
  const double coupling = theorem.coupling(1 - tau_beta);
  if (problem.h.definition().quadratic && Theorem::below(coupling, 1) && Theorem::at_most(tau_beta, 1)) {
    const double joint =
        theorem.sharpened((tau_beta + coupling) / tau, 1 / tau, x.shape(), [&](const Array& in, Array& out) {
          Array curved;
          apply_hessian(problem.h, in, curved);
          theorem.apply_coupling(in, out);
          out += curved;
        });
    if (Theorem::at_most(tau * joint, 1)) return theorem.relax_below_two();
  }
  theorem.require_below("tau*(sigma*||L||^2 + beta/2) < 1", coupling + tau_beta / 2, 1);
  return theorem.relax_below("rho < 2 - (beta/2)/(1/tau - sigma*||L||^2)",
                             2 - tau_beta / 2 / std::max(1 - coupling, 1e-30));
}

}  // namespace

AlgorithmPtr condat_vu(Problem problem, Iterate start, const StepOptions& options, Form form) {
  admit("condat-vu", {.f = true, .terms = true, .operators = true, .h = true}, problem, start.primal);
  const Steps steps = condat_vu_steps(problem, start.primal, options);
  return std::make_unique<CondatVu>(std::move(problem), std::move(start), steps, form);
}

}  // namespace proxsplit
