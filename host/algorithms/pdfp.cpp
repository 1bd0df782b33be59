// The primal-dual fixed-point algorithm (equation 4.56) for f + g∘L + h. It keeps L'u, and so calls L' once.
//   τ < 2/β, στ‖L‖² < 1 and ρ = 1 (Theorem 4.5); if prox f is affine, ρ < 2 − τβ/2 (Theorem 4.4).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class Pdfp final : public PrimalDual {
 public:
  Pdfp(Problem given, Iterate start, Steps chosen) : PrimalDual(std::move(given), std::move(start), std::move(chosen)) {
    u.adjoint(pull);
  }

 private:
  void step(double rho) override {
    h.gradient(x, descended);
    descended = x - tau * descended;
    point = descended - tau * pull;
    f.prox(point, tau, w);
    u.ascend(w);
    u.adjoint_of_new(pull_new);
    point = descended - tau * pull_new;
    f.prox(point, tau, x_new);
    relax(x, x_new, rho);
    u.relax(rho);
    relax(pull, pull_new, rho);
  }

  Array descended, w, pull_new;
};

}  // namespace

AlgorithmPtr pdfp(Problem problem, Iterate start, const StepOptions& options) {
  admit("pdfp", {.f = true, .terms = true, .operators = true, .h = true}, problem, start.primal);
  const bool relaxable = problem.f.definition().affine_prox;
  Theorem theorem("pdfp", problem, start.primal, options);
  theorem.choose_steps(0.99, relaxable ? 1 : 1.9);  // unrelaxed, a longer step is the only gain to be had
  theorem.require_gradient_step();
  theorem.require_strict_coupling();
  const Steps steps =
      relaxable ? theorem.relax_below_delta() : theorem.relax_exactly("rho = 1 unless prox f is affine", 1);
  return std::make_unique<Pdfp>(std::move(problem), std::move(start), steps);
}

}  // namespace proxsplit
