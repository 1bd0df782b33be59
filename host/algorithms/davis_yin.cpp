// Davis–Yin (equation 8.22; in parallel 9.62) for f + Σ g_m + h. Without f it is generalized forward-backward.
//   τ < 2/β and ρ < 2 − τβ/2 (Theorem 8.3).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class DavisYin final : public Consensus {
 public:
  using Consensus::Consensus;

 private:
  void step(double rho) override {
    average(s, point);
    f.prox(point, tau, x_new);
    h.gradient(x_new, gradient);
    for (std::size_t m = 0; m < s.size(); ++m) {
      point = 2 * x_new - s[m] - tau * gradient;
      prox_of_term(m, point, fitted);
      s[m] += rho * (fitted - x_new);
    }
  }

  Array point, gradient, fitted;
};

AlgorithmPtr make(const char* name, Takes takes, Problem problem, Iterate start, const StepOptions& options,
                  std::vector<double> weights) {
  admit(name, takes, problem, start.primal);
  Theorem theorem(name, problem, start.primal, options);
  theorem.choose_tau();
  theorem.require_gradient_step();
  const Steps steps = theorem.relax_below_delta();
  return std::make_unique<DavisYin>(std::move(problem), std::move(start), steps, std::move(weights));
}

}  // namespace

AlgorithmPtr davis_yin(Problem problem, Iterate start, const StepOptions& options, std::vector<double> weights) {
  return make("davis-yin", {.f = true, .terms = true, .h = true}, std::move(problem), std::move(start), options,
              std::move(weights));
}

AlgorithmPtr generalized_forward_backward(Problem problem, Iterate start, const StepOptions& options,
                                          std::vector<double> weights) {
  return make("generalized-forward-backward", {.terms = true, .h = true}, std::move(problem), std::move(start), options,
              std::move(weights));
}

}  // namespace proxsplit
