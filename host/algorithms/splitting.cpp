#include "algorithms/splitting.hpp"

#include <algorithm>
#include <numeric>

#include "terms/resampling.hpp"

namespace proxsplit::detail {
namespace {

void require_prox(const char* name, const Function& function) {
  require(function.definition().prox || function.definition().conjugate_prox, name, " needs a prox");
}

void complete_operator(Operator& op, const Array& x) {
  if (!op) op = identity(x.shape());
  require(op.domain().size() == x.size(), "an operator on ", to_string(op.domain()), " does not fit a variable of ",
          to_string(x.shape()));
}

}  // namespace

void admit(const char* algorithm, Takes takes, Problem& problem, const Array& x) {
  require(!x.empty(), algorithm, " needs a starting point");
  const auto allow = [&](bool taken, bool present, const char* part) {
    require(taken || !present, algorithm, " has no place for ", part);
  };
  allow(takes.f, static_cast<bool>(problem.f), "f");
  allow(takes.K, static_cast<bool>(problem.K), "an operator K inside f");
  allow(takes.terms, !problem.terms.empty(), "terms g");
  allow(takes.h, static_cast<bool>(problem.h), "a smooth h");
  allow(takes.c, !problem.c.empty(), "a linear term c");
  require_prox("f", problem.f);
  require(problem.h.definition().gradient != nullptr, "h needs a gradient");
  if (!problem.c.empty()) require_compatible(problem.c, x);
  if (takes.K) complete_operator(problem.K, x);
  for (Term& term : problem.terms) {
    allow(takes.operators, static_cast<bool>(term.L), "an operator L inside g");
    require_prox("g", term.g);
    complete_operator(term.L, x);
  }
}

void apply_hessian(const Function& quadratic, const Array& in, Array& out) {
  Array at_zero;
  quadratic.gradient(Array(in.context(), in.shape()), at_zero);
  // Far from the origin, so that a large linear part does not swamp the difference.
  const double distance = 1 + norm(at_zero) / std::max(*quadratic.definition().lipschitz, 1e-20);
  quadratic.gradient(Array(distance * in), out);
  out = (1 / distance) * (out - at_zero);
}

double Splitting::objective() {
  double total = h(x_new) + (problem_.K ? f(applied(problem_.K, x_new)) : f(x_new));
  for (const Term& term : problem_.terms) total += term.g(applied(term.L, x_new));
  return problem_.c.empty() ? total : total + dot(problem_.c, x_new);
}

Duals::Duals(std::vector<Term> terms, std::vector<double> sigma, std::vector<Array> start, const Context& context)
    : terms_(std::move(terms)), sigma_(std::move(sigma)), u_(std::move(start)), work_(terms_.size()) {
  require(u_.size() <= terms_.size(), "the starting point has more duals than the problem has terms");
  u_.resize(terms_.size());
  for (std::size_t m = 0; m < terms_.size(); ++m) {
    if (u_[m].empty()) u_[m] = Array(context, terms_[m].L.range());
    prepare(u_[m], context, terms_[m].L.range());
  }
  u_new_ = u_;
}

void Duals::ascend(const Array& point) {
  for (std::size_t m = 0; m < terms_.size(); ++m) {
    terms_[m].L.apply(point, work_[m]);
    work_[m] = sigma_[m] * work_[m] + u_[m];
    terms_[m].g.conjugate_prox(work_[m], sigma_[m], u_new_[m]);
  }
}

void Duals::adjoint_of_extrapolated(Array& out) {
  for (std::size_t m = 0; m < terms_.size(); ++m) work_[m] = 2 * u_new_[m] - u_[m];
  sum_adjoints(work_, out);
}

void Duals::relax(double rho) {
  for (std::size_t m = 0; m < terms_.size(); ++m) detail::relax(u_[m], u_new_[m], rho);
}

void Duals::sum_adjoints(const std::vector<Array>& duals, Array& out) {
  if (terms_.empty()) out.fill(0);
  for (std::size_t m = 0; m < terms_.size(); ++m) {
    terms_[m].L.adjoint(duals[m], m == 0 ? out : summand_);
    if (m > 0) out += summand_;
  }
}

Consensus::Consensus(Problem given, Iterate start, Steps chosen, std::vector<double> weights)
    : Splitting(std::move(given), start.primal, std::move(chosen)),
      s(std::move(start.duals)),
      omega(std::move(weights)) {
  const std::size_t count = problem().terms.size();
  require(count > 0, "the algorithm needs a term g");
  require(s.size() < count, "the starting point has more variables than the problem has terms");
  s.insert(s.begin(), start.primal);
  s.resize(count, start.primal);
  if (omega.empty()) omega.assign(count, 1 / static_cast<double>(count));
  require(omega.size() == count && std::ranges::min(omega) > 0 &&
              std::abs(std::accumulate(omega.begin(), omega.end(), 0.0) - 1) < 1e-9,
          "the weights must be positive, one for each term, and sum to 1");
}

void Consensus::average(const std::vector<Array>& z, Array& out) const {
  out = omega[0] * z[0];
  for (std::size_t m = 1; m < z.size(); ++m) out += omega[m] * z[m];
}

}  // namespace proxsplit::detail
