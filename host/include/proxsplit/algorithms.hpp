// The algorithms of Condat, Kitahara, Contreras and Hirabayashi, SIAM Review, 2023. Each factory chooses the steps that
// are absent, throws UnsafeSteps for those outside its theorem, and InvalidArgument for a part it has no place for.
// With several terms, each is the paper's parallel form. docs/algorithms.md lists the conditions.
#pragma once

#include "proxsplit/functions.hpp"
#include "proxsplit/solve.hpp"

namespace proxsplit {

/// g(Lx)
struct Term {
  Function g;
  Operator L{};
};

/// Minimise f(Kx) + Σ g_m(L_m x) + h(x) + ⟨c, x⟩. Leave out what you do not have. f and the g_m need a prox, h a
/// gradient.
struct Problem {
  Function f{};
  Operator K{};
  std::vector<Term> terms{};
  Function h{};
  Array c{};
};

/// Which of two mirror-image forms: the first updates the primal variable first.
enum class Form { first, second };

struct StepOptions {
  std::optional<double> tau{};
  std::vector<double> sigma{};  ///< one for all terms, or one for each
  std::optional<double> eta{};
  /// By default the largest safe value, up to 1.9.
  std::optional<double> rho{};
  /// Accepts any positive steps, for experiments. Nothing is then known to converge.
  bool skip_convergence_check = false;
};

using AlgorithmPtr = std::unique_ptr<Algorithm>;

/// f + h
AlgorithmPtr forward_backward(Problem problem, Iterate start, const StepOptions& options = {});
/// f
AlgorithmPtr proximal_point(Problem problem, Iterate start, const StepOptions& options = {});
/// g∘L + h
AlgorithmPtr loris_verhoeven(Problem problem, Iterate start, const StepOptions& options = {});
/// f + g∘L + h
AlgorithmPtr pdfp(Problem problem, Iterate start, const StepOptions& options = {});
/// f + g∘L
AlgorithmPtr chambolle_pock(Problem problem, Iterate start, const StepOptions& options = {}, Form form = Form::first);
/// g∘L + c
AlgorithmPtr proximal_multipliers(Problem problem, Iterate start, const StepOptions& options = {},
                                  Form form = Form::first);
/// f∘K + g∘L + c. The last dual is v.
AlgorithmPtr generalized_chambolle_pock(Problem problem, Iterate start, const StepOptions& options = {});
/// The dual of the same with a quadratic q(v) added: its answer is dual_solution(), and x is a multiplier.
AlgorithmPtr extended_chambolle_pock(Problem problem, Function q, Iterate start, const StepOptions& options = {});
/// f + g∘L + h
AlgorithmPtr condat_vu(Problem problem, Iterate start, const StepOptions& options = {}, Form form = Form::first);
/// f + g∘L + h. The primal variable is s.
AlgorithmPtr pd3o(Problem problem, Iterate start, const StepOptions& options = {});
/// f + g∘L + h, with h quadratic. The primal variable is s.
AlgorithmPtr primal_dual_douglas_rachford(Problem problem, Iterate start, const StepOptions& options = {},
                                          Form form = Form::first);

// The next ones take terms without operators. Their primal variable is s₁ and their duals are the other s_m, which
// start as s₁ if absent. The weights ω_m are positive and sum to 1; by default they are equal.

/// f + g + c
AlgorithmPtr douglas_rachford(Problem problem, Iterate start, const StepOptions& options = {}, Form form = Form::first,
                              std::vector<double> weights = {});
/// f + g: Douglas–Rachford at ρ = 2. It can cycle unless f is strictly convex and finite everywhere.
AlgorithmPtr peaceman_rachford(Problem problem, Iterate start, const StepOptions& options = {});
/// f + g + h
AlgorithmPtr davis_yin(Problem problem, Iterate start, const StepOptions& options = {},
                       std::vector<double> weights = {});
/// g + h
AlgorithmPtr generalized_forward_backward(Problem problem, Iterate start, const StepOptions& options = {},
                                          std::vector<double> weights = {});

/// A symmetric positive definite P, which takes the place of 1/τ.
struct Metric {
  /// out = argmin_z f(z) + ⟨gradient, z⟩ + ½‖z − x‖²_P
  std::function<void(const Array& x, const Array& gradient, Array& out)> minimise;
  /// The Lipschitz constant of ∇h in this metric.
  double lipschitz = 0;
};
/// f + h; without h, the proximal point algorithm in the metric.
AlgorithmPtr forward_backward_in_metric(Problem problem, Metric metric, Iterate start, const StepOptions& options = {});

/// One of the two variables of ADMM.
struct AdmmBlock {
  Operator op;
  /// out = argmin_z τ·function(z) + ½‖op z − target‖²
  std::function<void(const Array& target, double tau, Array& out)> minimise;
  Function function{};  ///< only its value is used
};
/// The block with op = factor·Id, which a prox minimises.
AdmmBlock prox_block(const Function& function, Shape shape, double factor = 1);

/// Minimise f(x) + g(y) subject to Lx + Ky = c.
struct AdmmProblem {
  AdmmBlock x, y;
  Array c{};
};
/// The short form. The primal variable is s, shaped like c.
AlgorithmPtr admm(AdmmProblem problem, Iterate start, const StepOptions& options = {});
/// The multiplier form. The primal variable is y and the dual v; v/τ tends to a solution of the dual problem.
AlgorithmPtr admm_with_multiplier(AdmmProblem problem, Iterate start, const StepOptions& options = {});
/// f + g, with variables y and v. Here ρ lengthens the multiplier step, up to the golden ratio.
AlgorithmPtr admm_long_step(Problem problem, Iterate start, const StepOptions& options = {});

}  // namespace proxsplit
