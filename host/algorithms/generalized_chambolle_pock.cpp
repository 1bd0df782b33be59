// Generalized Chambolle–Pock (equation 6.12) for f∘K + g∘L + ⟨·, c⟩, in the lean form that keeps b = K'v.
//   τσ‖L‖² ≤ 1, τη‖K‖² ≤ 1 and ρ < 2 (Theorem 6.2).
// Its extension (7.73) adds a quadratic q(v), with Hessian Q, to the dual problem.
//   τσ‖L‖² < 1, τη‖K‖² < 1, η‖τKK' + Q‖ ≤ 1 and ρ < 2 (Theorem 7.3).
#include "algorithms/splitting.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

class GeneralizedChambollePock final : public PrimalDual {
 public:
  GeneralizedChambollePock(Problem given, Function quadratic, Iterate start, Array v_start, Steps chosen)
      : PrimalDual(std::move(given), std::move(start), std::move(chosen)),
        q(std::move(quadratic)),
        eta(*steps().eta),
        v(std::move(v_start)),
        v_new(v) {
    problem().K.adjoint(v, b);
  }

  Iterate state() override {
    Iterate all = PrimalDual::state();
    all.duals.push_back(v);
    return all;
  }
  std::vector<Array> dual_solution() override {
    std::vector<Array> duals = PrimalDual::dual_solution();
    duals.push_back(v_new);
    return duals;
  }
  // With q the primal problem holds an infimal convolution, which has no closed form.
  double objective() override { return q ? NAN : PrimalDual::objective(); }

 private:
  void step(double rho) override {
    u.adjoint(pull);
    add_linear_term(pull, 1);
    point = x - tau * (pull + b);
    problem().K.apply(point, ascent);
    if (q) {
      q.gradient(v, v_new);
      ascent -= v_new;
    }
    ascent = eta * ascent + v;
    f.conjugate_prox(ascent, eta, v_new);
    problem().K.adjoint(v_new, b_new);
    x_new = x - tau * (pull + b_new);
    point = 2 * x_new - x;
    u.ascend(point);
    relax(x, x_new, rho);
    u.relax(rho);
    relax(v, v_new, rho);
    relax(b, b_new, rho);
  }

  Function q;
  double eta;
  Array v, v_new, b, b_new, ascent;
};

constexpr Takes parts{.f = true, .K = true, .terms = true, .operators = true, .c = true};

AlgorithmPtr make(Problem problem, Function q, Iterate start, const Steps& steps) {
  Array v(start.primal.context(), problem.K.range());
  if (start.duals.size() > problem.terms.size()) {
    v = Combination(start.duals.back());
    start.duals.pop_back();
  }
  return std::make_unique<GeneralizedChambollePock>(std::move(problem), std::move(q), std::move(start), std::move(v),
                                                    steps);
}

double squared_norm_of_k(const Problem& problem, const Array& x) {
  return std::max(std::pow(operator_norm(x.context(), problem.K), 2), 1e-30);
}

}  // namespace

AlgorithmPtr generalized_chambolle_pock(Problem problem, Iterate start, const StepOptions& options) {
  admit("generalized-chambolle-pock", parts, problem, start.primal);
  Theorem theorem("generalized-chambolle-pock", problem, start.primal, options);
  theorem.choose_steps(1);
  const double tau_k = theorem.tau() * squared_norm_of_k(problem, start.primal);
  const double eta = theorem.choose_eta(1 / tau_k);
  theorem.require_coupling();
  theorem.require_at_most("tau*eta*||K||^2 <= 1", eta * tau_k, 1);
  const Steps steps = theorem.relax_below_two();
  return make(std::move(problem), {}, std::move(start), steps);
}

AlgorithmPtr extended_chambolle_pock(Problem problem, Function q, Iterate start, const StepOptions& options) {
  admit("extended-chambolle-pock", parts, problem, start.primal);
  require(q.definition().quadratic && q.definition().gradient, "extended-chambolle-pock needs a quadratic q");
  Theorem theorem("extended-chambolle-pock", problem, start.primal, options);
  theorem.choose_steps(0.99);
  const double tau_k = theorem.tau() * squared_norm_of_k(problem, start.primal);
  const double bound = tau_k + *q.definition().lipschitz;
  const double eta = theorem.choose_eta(0.99 / bound);
  const double joint = theorem.sharpened(bound, 1 / eta, problem.K.range(), [&](const Array& in, Array& out) {
    apply_hessian(q, in, out);
    out += theorem.tau() * applied(problem.K, applied_adjoint(problem.K, in));
  });
  theorem.require_strict_coupling();
  theorem.require_below("tau*eta*||K||^2 < 1", eta * tau_k, 1);
  theorem.require_at_most("eta*||tau*KK' + Q|| <= 1", eta * joint, 1);
  const Steps steps = theorem.relax_below_two();
  return make(std::move(problem), std::move(q), std::move(start), steps);
}

}  // namespace proxsplit
