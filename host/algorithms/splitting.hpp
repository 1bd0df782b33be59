// What the algorithms' files share, so that each can be just its equations.
#pragma once

#include "algorithms/theorem.hpp"

namespace proxsplit::detail {

/// The parts of a Problem that an algorithm has a place for.
struct Takes {
  bool f = false, K = false, terms = false, operators = false, h = false, c = false;
};

/// Refuses the other parts, checks sizes, and turns absent operators into identities.
void admit(const char* algorithm, Takes takes, Problem& problem, const Array& x);

inline void relax(Array& z, const Array& fresh, double rho) { z = (1 - rho) * z + rho * fresh; }

/// out = Q in, for a quadratic function with Hessian Q.
void apply_hessian(const Function& quadratic, const Array& in, Array& out);

/// An algorithm that is one function of its variables.
class Stepped : public Algorithm {
 public:
  explicit Stepped(Steps steps) : steps_(std::move(steps)), tau(steps_.tau) {}

  void advance(int iterations, double rho) final {
    for (int i = 0; i < iterations; ++i) step(rho);
  }
  const Steps& steps() const final { return steps_; }

 private:
  Steps steps_;

 protected:
  virtual void step(double rho) = 0;
  const double tau;
};

/// An algorithm on a Problem. `x_new` is what it reports: x⁺, or the x of those whose variable is s.
class Splitting : public Stepped {
 public:
  Splitting(Problem problem, const Array& start, Steps steps)
      : Stepped(std::move(steps)), f(problem.f), h(problem.h), x_new(start), problem_(std::move(problem)) {}

  const Array& solution() final { return x_new; }
  double objective() override;

 protected:
  const Problem& problem() const { return problem_; }
  /// z += factor·c
  void add_linear_term(Array& z, double factor) const {
    if (!problem_.c.empty()) z += factor * problem_.c;
  }

  const Function f, h;
  Array x_new;

 private:
  Problem problem_;
};

/// The dual variables u_m of the terms g_m∘L_m. Every L' here is the sum over the terms, which makes each algorithm
/// its own parallel form.
class Duals {
 public:
  Duals(std::vector<Term> terms, std::vector<double> sigma, std::vector<Array> start, const Context& context);

  /// u⁺ = prox_{σg*}(u + σL point)
  void ascend(const Array& point);
  /// L'u
  void adjoint(Array& out) { sum_adjoints(u_, out); }
  /// L'u⁺
  void adjoint_of_new(Array& out) { sum_adjoints(u_new_, out); }
  /// L'(2u⁺ − u)
  void adjoint_of_extrapolated(Array& out);
  void relax(double rho);

  const std::vector<Array>& values() const { return u_; }
  const std::vector<Array>& new_values() const { return u_new_; }

 private:
  void sum_adjoints(const std::vector<Array>& duals, Array& out);

  std::vector<Term> terms_;
  std::vector<double> sigma_;
  std::vector<Array> u_, u_new_, work_;
  Array summand_;
};

/// An algorithm with a primal variable x and the terms' duals u.
class PrimalDual : public Splitting {
 public:
  PrimalDual(Problem given, Iterate start, Steps chosen)
      : Splitting(std::move(given), start.primal, std::move(chosen)),
        x(std::move(start.primal)),
        u(problem().terms, steps().sigma, std::move(start.duals), x.context()),
        pull(x.context(), x.shape()) {}

  Iterate state() override { return {x, u.values()}; }
  std::vector<Array> dual_solution() override { return u.new_values(); }

 protected:
  Array x;
  Duals u;
  Array pull;   ///< L' of one of the duals
  Array point;  ///< the argument of a prox or of L
};

/// An algorithm with one variable s_m per term, and weights ω_m.
class Consensus : public Splitting {
 public:
  Consensus(Problem given, Iterate start, Steps chosen, std::vector<double> weights);
  Iterate state() override { return {s.front(), {s.begin() + 1, s.end()}}; }

 protected:
  /// prox_{(τ/ω_m) g_m}
  void prox_of_term(std::size_t m, const Array& in, Array& out) const {
    problem().terms[m].g.prox(in, tau / omega[m], out);
  }
  /// Σ ω_m z_m
  void average(const std::vector<Array>& z, Array& out) const;

  std::vector<Array> s;
  std::vector<double> omega;
};

}  // namespace proxsplit::detail
