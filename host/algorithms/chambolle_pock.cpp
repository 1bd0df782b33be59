// Chambolle–Pock (equations 5.9 and 5.14) for f + g∘L.
//   στ‖L‖² ≤ 1 and ρ < 2 (Theorem 5.2).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class PrimalFirst final : public PrimalDual {
 public:
  using PrimalDual::PrimalDual;

 private:
  void step(double rho) override {
    u.adjoint(pull);
    point = x - tau * pull;
    f.prox(point, tau, x_new);
    point = 2 * x_new - x;
    u.ascend(point);
    relax(x, x_new, rho);
    u.relax(rho);
  }
};

class DualFirst final : public PrimalDual {
 public:
  using PrimalDual::PrimalDual;

 private:
  void step(double rho) override {
    u.ascend(x);
    u.adjoint_of_extrapolated(pull);
    point = x - tau * pull;
    f.prox(point, tau, x_new);
    relax(x, x_new, rho);
    u.relax(rho);
  }
};

}  // namespace

Steps detail::chambolle_pock_steps(const Problem& problem, const Array& x, const StepOptions& options) {
  Theorem theorem("chambolle-pock", problem, x, options);
  theorem.choose_steps(1);
  theorem.require_coupling();
  return theorem.relax_below_two();
}

AlgorithmPtr chambolle_pock(Problem problem, Iterate start, const StepOptions& options, Form form) {
  admit("chambolle-pock", {.f = true, .terms = true, .operators = true}, problem, start.primal);
  const Steps steps = chambolle_pock_steps(problem, start.primal, options);
  if (form == Form::first) return std::make_unique<PrimalFirst>(std::move(problem), std::move(start), steps);
  return std::make_unique<DualFirst>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
