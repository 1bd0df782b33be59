// Forward-backward splitting (equation 3.44) for f + h, and without h the proximal point algorithm (2.47).
//   τ < 2/β and ρ < 2 − τβ/2 (Theorem 3.7); for a quadratic h and τ ≤ 1/β, ρ < 2 (Theorem 3.8).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class ForwardBackward final : public Splitting {
 public:
  ForwardBackward(Problem given, Array start, Steps chosen)
      : Splitting(std::move(given), start, std::move(chosen)), x(std::move(start)) {}
  Iterate state() override { return x; }

 private:
  void step(double rho) override {
    h.gradient(x, point);
    point = x - tau * point;
    f.prox(point, tau, x_new);
    relax(x, x_new, rho);
  }

  Array x, point;
};

AlgorithmPtr make(const char* name, Takes takes, Problem problem, Array start, const StepOptions& options) {
  admit(name, takes, problem, start);
  Theorem theorem(name, problem, start, options);
  theorem.choose_tau();
  theorem.require_gradient_step();
  const Steps steps = theorem.relax_below_two_if_quadratic();
  return std::make_unique<ForwardBackward>(std::move(problem), std::move(start), steps);
}

}  // namespace

AlgorithmPtr forward_backward(Problem problem, Iterate start, const StepOptions& options) {
  return make("forward-backward", {.f = true, .h = true}, std::move(problem), std::move(start.primal), options);
}

AlgorithmPtr proximal_point(Problem problem, Iterate start, const StepOptions& options) {
  return make("proximal-point", {.f = true}, std::move(problem), std::move(start.primal), options);
}

}  // namespace proxsplit
