#include "algorithms/theorem.hpp"

#include <algorithm>

#include "terms/linear_algebra.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {
namespace {

void require_positive(const char* name, std::optional<double> step) {
  if (step)
    require<UnsafeSteps>(*step > 0 && std::isfinite(*step), "unsafe steps: ", name, " > 0 must hold, but ", name, " = ",
                         *step);
}

}  // namespace

Theorem::Theorem(const char* algorithm, const Problem& problem, const Array& x, const StepOptions& options)
    : algorithm_(algorithm),
      problem_(problem),
      x_(x),
      options_(options),
      beta_(problem.h.definition().lipschitz.value_or(0)) {
  require_positive("tau", options.tau);
  require_positive("eta", options.eta);
  require_positive("rho", options.rho);
  for (const double sigma : options.sigma) require_positive("sigma", sigma);
}

void Theorem::choose_tau(double tau_beta) {
  require(options_.sigma.empty(), algorithm_, " has no step sigma");
  steps_.tau = options_.tau.value_or(beta_ > 0 ? tau_beta / beta_ : 1.0);
}

void Theorem::choose_steps(double coupling, double tau_beta) {
  const std::size_t count = problem_.terms.size();
  require(options_.sigma.size() <= 1 || options_.sigma.size() == count, "give one sigma, or one for each term");
  double all_norms = 0;
  for (const Term& term : problem_.terms) {
    const double norm = operator_norm(x_.context(), term.L);
    squared_norms_.push_back(norm > 0 ? norm * norm : 1.0);
    all_norms += squared_norms_.back();
  }
  steps_.sigma = options_.sigma.size() == 1 ? std::vector(count, options_.sigma[0]) : options_.sigma;
  double tau = beta_ > 0 ? tau_beta / beta_ : HUGE_VAL;
  if (!steps_.sigma.empty()) tau = std::min(tau, coupling / weighted_norms());
  if (std::isinf(tau)) tau = count > 0 ? 1 / std::sqrt(all_norms) : 1.0;
  steps_.tau = options_.tau.value_or(tau);
  if (options_.sigma.empty()) share_sigma(coupling / steps_.tau);
}

void Theorem::choose_shared_steps() {
  constexpr double nearly_one = 0.99;
  choose_steps(nearly_one, 0.5);
  if (options_.sigma.empty()) {
    // Past τβ = 1 only the general condition can hold, which counts half of β.
    const double taken = tau() * beta_ < 1 ? beta_ : beta_ / 2;
    share_sigma(nearly_one * std::max(1 / tau() - taken, 1e-3 / tau()));
  } else if (!options_.tau) {
    steps_.tau = nearly_one / (beta_ + weighted_norms());
  }
}

double Theorem::choose_eta(double default_eta) { return *(steps_.eta = options_.eta.value_or(default_eta)); }

void Theorem::share_sigma(double total) {
  steps_.sigma.clear();
  for (const double norm : squared_norms_)
    steps_.sigma.push_back(total / (static_cast<double>(squared_norms_.size()) * norm));
}

double Theorem::weighted_norms() const {
  double sum = 0;
  for (std::size_t m = 0; m < steps_.sigma.size(); ++m) sum += steps_.sigma[m] * squared_norms_[m];
  return sum;
}

void Theorem::apply_coupling(const Array& in, Array& out) const {
  out.fill(0);
  for (std::size_t m = 0; m < steps_.sigma.size(); ++m) {
    const Operator& op = problem_.terms[m].L;
    out += steps_.sigma[m] * applied_adjoint(op, applied(op, in));
  }
}

double Theorem::sharpened(double bound, double limit, const Shape& shape, const Operator::Map& map) const {
  if (at_most(bound, limit) || options_.skip_convergence_check) return bound;
  return std::min(bound, largest_eigenvalue(x_.context(), shape, map));
}

double Theorem::coupling(double limit) const {
  if (steps_.sigma.size() <= 1) return tau() * weighted_norms();
  return tau() * sharpened(weighted_norms(), limit / tau(), x_.shape(),
                           [this](const Array& in, Array& out) { apply_coupling(in, out); });
}

void Theorem::refuse(const char* inequality, double value, double limit) const {
  if (options_.skip_convergence_check) return;
  std::string numbers = text("tau = ", tau());
  for (std::size_t m = 0; m < steps_.sigma.size(); ++m) {
    numbers += text(", sigma = ", steps_.sigma[m], ", ||L||^2 = ", squared_norms_[m]);
  }
  if (steps_.eta) numbers += text(", eta = ", *steps_.eta);
  if (problem_.h) numbers += text(", beta = ", beta_);
  throw UnsafeSteps(text("unsafe steps: ", algorithm_, " needs ", inequality, ", but the two sides are ", value,
                         " and ", limit, " (", numbers, ")"));
}

void Theorem::require_at_most(const char* inequality, double value, double limit) const {
  if (!at_most(value, limit)) refuse(inequality, value, limit);
}

void Theorem::require_below(const char* inequality, double value, double limit) const {
  if (!below(value, limit)) refuse(inequality, value, limit);
}

Steps Theorem::relax_below(const char* inequality, double bound) {
  steps_.rho = options_.rho.value_or(std::clamp(0.99 * bound, 0.99, 1.9));
  require_below(inequality, steps_.rho, bound);
  steps_.rho_bound = options_.skip_convergence_check ? HUGE_VAL : bound;
  return steps_;
}

Steps Theorem::relax_below_two_if_quadratic() {
  return problem_.h.definition().quadratic && at_most(tau() * beta_, 1) ? relax_below_two() : relax_below_delta();
}

Steps Theorem::relax_exactly(const char* equation, double rho) {
  steps_.rho = options_.rho.value_or(rho);
  if (steps_.rho != rho) refuse(equation, steps_.rho, rho);
  if (options_.skip_convergence_check) steps_.rho_bound = HUGE_VAL;
  return steps_;
}

}  // namespace proxsplit::detail
