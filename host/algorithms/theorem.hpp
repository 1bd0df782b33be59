#pragma once

#include "core/engine.hpp"
#include "proxsplit/algorithms.hpp"

namespace proxsplit::detail {

/// Chooses the steps that were not given, and holds all of them to an algorithm's conditions.
class Theorem {
 public:
  /// `x` stands for the primal space. The problem's terms have their operators filled in.
  Theorem(const char* algorithm, const Problem& problem, const Array& x, const StepOptions& options);

  /// The Lipschitz constant of ∇h; 0 without h.
  double beta() const { return beta_; }
  double tau() const { return steps_.tau; }
  /// 2 − τβ/2
  double delta() const { return 2 - tau() * beta_ / 2; }

  /// For algorithms with no σ. The default is τ = tau_beta / β, or 1.
  void choose_tau(double tau_beta = 1);
  /// The defaults make σ·τ·‖L‖² = coupling, and τ = tau_beta / β or, without h, τ = 1 / ‖L‖.
  void choose_steps(double coupling, double tau_beta = 1);
  /// The defaults make τ·(β + σ‖L‖²) just under 1, with the two parts equal.
  void choose_shared_steps();
  double choose_eta(double default_eta);

  /// τ·‖Σ σ_m L_m'L_m‖: from the terms' norms if that proves it below `limit`, else measured as well.
  double coupling(double limit = 1) const;
  /// The lesser of `bound` and, if that is above `limit`, the measured norm of a positive semidefinite map.
  double sharpened(double bound, double limit, const Shape& shape, const Operator::Map& map) const;
  /// out = Σ σ_m L_m'L_m in
  void apply_coupling(const Array& in, Array& out) const;

  static bool at_most(double value, double limit) { return value <= limit * (1 + 1e-9); }
  static bool below(double value, double limit) { return value < limit * (1 - 1e-12); }
  /// `inequality` spells out value ≤ limit, or value < limit, for the message.
  void require_at_most(const char* inequality, double value, double limit) const;
  void require_below(const char* inequality, double value, double limit) const;
  void require_gradient_step() const { require_below("tau*beta < 2", tau() * beta_, 2); }
  void require_coupling() const { require_at_most("sigma*tau*||L||^2 <= 1", coupling(), 1); }
  void require_strict_coupling() const { require_below("sigma*tau*||L||^2 < 1", coupling(), 1); }

  /// Ends the choice with a ρ below the bound.
  Steps relax_below(const char* inequality, double bound);
  Steps relax_below_two() { return relax_below("rho < 2", 2); }
  Steps relax_below_delta() { return relax_below("rho < 2 - tau*beta/2", delta()); }
  /// For the algorithms whose range widens when h is quadratic and τβ ≤ 1.
  Steps relax_below_two_if_quadratic();
  /// For those proved for one ρ only.
  Steps relax_exactly(const char* equation, double rho);

 private:
  void refuse(const char* inequality, double value, double limit) const;
  double weighted_norms() const;
  void share_sigma(double total);

  const char* algorithm_;
  const Problem& problem_;
  const Array& x_;
  const StepOptions& options_;
  double beta_;
  std::vector<double> squared_norms_;
  Steps steps_;
};

/// The rules that fused steps share with their generic algorithms.
Steps loris_verhoeven_steps(const Problem& problem, const Array& x, const StepOptions& options);
Steps chambolle_pock_steps(const Problem& problem, const Array& x, const StepOptions& options);
Steps admm_steps(const Array& x, const StepOptions& options);

}  // namespace proxsplit::detail
