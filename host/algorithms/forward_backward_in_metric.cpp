// Forward-backward splitting (equation 3.10) and the proximal point algorithm (3.15) in a metric P.
//   β_P < 2 and ρ < 2 − β_P/2 (Theorems 3.2 and 3.3).
#include "algorithms/splitting.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class ForwardBackwardInMetric final : public Splitting {
 public:
  ForwardBackwardInMetric(Problem given, Metric given_metric, Array start, Steps chosen)
      : Splitting(std::move(given), start, std::move(chosen)), metric(std::move(given_metric)), x(std::move(start)) {}
  Iterate state() override { return x; }

 private:
  void step(double rho) override {
    h.gradient(x, gradient);
    metric.minimise(x, gradient, x_new);
    relax(x, x_new, rho);
  }

  Metric metric;
  Array x, gradient;
};

}  // namespace

AlgorithmPtr forward_backward_in_metric(Problem problem, Metric metric, Iterate start, const StepOptions& options) {
  const char* name = "forward-backward in a metric";
  require(metric.minimise != nullptr, name, " needs Metric::minimise");
  require(!options.tau, name, " has no step tau: scale the metric");
  require(problem.h ? metric.lipschitz > 0 : metric.lipschitz == 0,
          "Metric::lipschitz must be positive with h, and 0 without");
  // The metric's step stands in for the prox of f, and its own constant for β.
  Problem without_f{{}, problem.K, problem.terms, problem.h, alias(problem.c)};
  admit(name, {.h = true}, without_f, start.primal);
  without_f.h = {};
  Theorem theorem(name, without_f, start.primal, options);
  theorem.choose_tau();
  theorem.require_below("beta_P < 2", metric.lipschitz, 2);
  const Steps steps = theorem.relax_below("rho < 2 - beta_P/2", 2 - metric.lipschitz / 2);
  return std::make_unique<ForwardBackwardInMetric>(std::move(problem), std::move(metric), std::move(start.primal),
                                                   steps);
}

}  // namespace proxsplit
