// Douglas–Rachford (equations 5.56 and 5.80; in parallel 9.5 and 9.11) for f + Σ g_m + ⟨·, c⟩.
//   Any τ > 0, and ρ < 2 (Theorems 5.4 and 5.5). Peaceman–Rachford is its limit ρ = 2.
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class FirstForm final : public Consensus {
 public:
  using Consensus::Consensus;

 private:
  void step(double rho) override {
    average(s, point);
    add_linear_term(point, -tau);
    f.prox(point, tau, x_new);
    for (std::size_t m = 0; m < s.size(); ++m) {
      point = 2 * x_new - s[m];
      prox_of_term(m, point, fitted);
      s[m] += rho * (fitted - x_new);
    }
  }

  Array point, fitted;
};

class SecondForm final : public Consensus {
 public:
  using Consensus::Consensus;

 private:
  void step(double rho) override {
    point.fill(0);
    for (std::size_t m = 0; m < s.size(); ++m) {
      prox_of_term(m, s[m], fitted[m]);
      point += omega[m] * (2 * fitted[m] - s[m]);
    }
    add_linear_term(point, -tau);
    f.prox(point, tau, x_new);
    for (std::size_t m = 0; m < s.size(); ++m) s[m] += rho * (x_new - fitted[m]);
  }

  Array point = uninitialized_like(x_new);
  std::vector<Array> fitted = std::vector<Array>(s.size());
};

}  // namespace

AlgorithmPtr douglas_rachford(Problem problem, Iterate start, const StepOptions& options, Form form,
                              std::vector<double> weights) {
  admit("douglas-rachford", {.f = true, .terms = true, .c = true}, problem, start.primal);
  Theorem theorem("douglas-rachford", problem, start.primal, options);
  theorem.choose_tau();
  const Steps steps = theorem.relax_below_two();
  if (form == Form::first)
    return std::make_unique<FirstForm>(std::move(problem), std::move(start), steps, std::move(weights));
  return std::make_unique<SecondForm>(std::move(problem), std::move(start), steps, std::move(weights));
}

AlgorithmPtr peaceman_rachford(Problem problem, Iterate start, const StepOptions& options) {
  admit("peaceman-rachford", {.f = true, .terms = true}, problem, start.primal);
  require(problem.terms.size() == 1, "peaceman-rachford takes one term g");
  Theorem theorem("peaceman-rachford", problem, start.primal, options);
  theorem.choose_tau();
  const Steps steps = theorem.relax_exactly("rho = 2", 2);
  return std::make_unique<FirstForm>(std::move(problem), std::move(start), steps, std::vector<double>{});
}

}  // namespace proxsplit
