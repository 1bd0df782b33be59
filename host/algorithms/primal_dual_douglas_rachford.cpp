// Primal-dual Douglas–Rachford (equations 8.38 and 8.44) for f + g∘L + h, with ∇h(x) = Qx + c and R = Id − (τ/2)Q.
//   τ < 2/β, στ‖L‖² < 1 and ρ < 2 (Theorem 8.4).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class PrimalDualDouglasRachford final : public PrimalDual {
 public:
  PrimalDualDouglasRachford(Problem given, Iterate start, Steps chosen, Form given_form)
      : PrimalDual(std::move(given), std::move(start), std::move(chosen)), form(given_form) {
    h.gradient(Array(s.context(), s.shape()), c);
    u.adjoint(pull);
  }

 private:
  void step(double rho) override {
    if (form == Form::first) {
      descend(s);
      w = 2 * x_new - s;
      ascend(w);
      s += rho * (half_step - tau * pull_new - x_new);  // s⁺ − s, as s⁺ = x + (Rw − w) − τL'u⁺
    } else {
      ascend(s);
      y = half_step - tau * pull_new;
      w = 2 * y - s;
      descend(w);
      s += rho * (x_new - y);
    }
    u.relax(rho);
    relax(pull, pull_new, rho);
  }

  /// half_step = Rz
  void apply_r(const Array& z) {
    h.gradient(z, half_step);
    half_step = z - tau / 2 * (half_step - c);
  }
  /// x = prox_{τf}(Rz − τc)
  void descend(const Array& z) {
    apply_r(z);
    point = half_step - tau * c;
    f.prox(point, tau, x_new);
  }
  /// u⁺ = prox_{σg*}(u + σL(Rz − τL'u))
  void ascend(const Array& z) {
    apply_r(z);
    point = half_step - tau * pull;
    u.ascend(point);
    u.adjoint_of_new(pull_new);
  }

  Form form;
  Array& s = x;
  Array c, w, y, half_step, pull_new;
};

}  // namespace

AlgorithmPtr primal_dual_douglas_rachford(Problem problem, Iterate start, const StepOptions& options, Form form) {
  const char* name = "primal-dual-douglas-rachford";
  admit(name, {.f = true, .terms = true, .operators = true, .h = true}, problem, start.primal);
  require(problem.h.definition().quadratic, name, " needs a quadratic h");
  Theorem theorem(name, problem, start.primal, options);
  theorem.choose_steps(0.99, 1.9);
  theorem.require_gradient_step();
  theorem.require_strict_coupling();
  const Steps steps = theorem.relax_below_two();
  return std::make_unique<PrimalDualDouglasRachford>(std::move(problem), std::move(start), steps, form);
}

}  // namespace proxsplit
