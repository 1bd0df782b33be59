// Pairs of algorithms that are the same one, step for step.
#include "algorithms/generic.hpp"

namespace proxsplit::test {
namespace {

constexpr double tau = 0.25;
constexpr double rho = 1.3;
const StepOptions primal_only{.tau = tau, .rho = rho};
const StepOptions primal_dual{.tau = tau, .sigma = {0.3}, .rho = rho};
const StepOptions inverse_sigma{.tau = tau, .sigma = {1 / tau}, .rho = rho};

class Identities : public OnBackend {
 protected:
  /// What must agree, taken from one side.
  using Look = std::function<Array(Algorithm&)>;
  using Pair = std::pair<Look, Look>;
  static Array primal(Algorithm& algorithm) { return algorithm.state().primal; }
  static Array dual(Algorithm& algorithm) { return algorithm.state().duals.front(); }
  static Array reported(Algorithm& algorithm) { return algorithm.solution(); }
  /// x + sign·τL'u
  static Look shifted(const Operator& op, double sign) {
    return [=](Algorithm& algorithm) {
      return Array(primal(algorithm) + sign * tau * image_of(adjoint_of(op), dual(algorithm)));
    };
  }
  const Pair same_primal{primal, primal}, same_dual{dual, dual}, same_report{reported, reported};

  void agree(const AlgorithmPtr& left, const AlgorithmPtr& right, const std::vector<Pair>& pairs) {
    for (int iteration = 1; iteration <= 6; ++iteration) {
      left->advance(1, rho);
      right->advance(1, rho);
      for (const auto& [of_left, of_right] : pairs)
        ASSERT_LT(max_difference(of_left(*left), of_right(*right)), 5 * rounding()) << "iteration " << iteration;
    }
  }
};
ON_ALL_BACKENDS(Identities);

TEST_P(Identities, LorisVerhoeven) {
  const Generic p(context());
  agree(loris_verhoeven({.terms = {{p.sparse}}, .h = p.fit}, {p.x0, {p.u0}}, inverse_sigma),
        forward_backward({.f = p.sparse, .h = p.fit}, p.x0, primal_only), {same_primal});
  const Problem problem{.terms = {p.smooth}, .h = p.fit};
  agree(pdfp(problem, {p.x0, {p.u0}}, primal_dual), loris_verhoeven(problem, {p.x0, {p.u0}}, primal_dual),
        {same_primal, same_dual, same_report});
  agree(pd3o(problem, {p.x0, {p.u0}}, primal_dual), loris_verhoeven(problem, {p.x0, {p.u0}}, primal_dual),
        {same_primal, same_dual});
}

TEST_P(Identities, ChambollePockIsDouglasRachford) {
  const Generic p(context());
  const Problem problem{.f = p.box, .terms = {{p.sparse}}};
  const Problem swapped{.f = p.sparse, .terms = {{p.box}}};
  const Operator one = identity(p.shape);
  agree(chambolle_pock(problem, {p.x0, {p.u0}}, inverse_sigma),
        douglas_rachford(problem, Array(p.x0 - tau * p.u0), primal_only), {{shifted(one, -1), primal}, same_report});
  agree(chambolle_pock(problem, {p.x0, {p.u0}}, inverse_sigma, Form::second),
        douglas_rachford(swapped, Array(p.x0 + tau * p.u0), primal_only), {{shifted(one, 1), primal}});
  agree(douglas_rachford(problem, p.x0, primal_only, Form::second), douglas_rachford(swapped, p.x0, primal_only),
        {same_primal});
}

TEST_P(Identities, Admm) {
  const Generic p(context());
  agree(douglas_rachford({.f = p.box, .terms = {{p.sparse}}}, p.x0, primal_only),
        admm({prox_block(p.box, p.shape), prox_block(p.sparse, p.shape, -1)}, p.x0, primal_only),
        {same_primal, same_report});
  const AdmmProblem general{prox_block(p.box, p.shape, 0.5), prox_block(p.sparse, p.shape, 2), p.c};
  const Look as_s = [&](Algorithm& algorithm) { return Array(p.c - 2 * primal(algorithm) - dual(algorithm)); };
  agree(admm(general, Array(p.c - 2 * p.x0 - p.u0), primal_only),
        admm_with_multiplier(general, {p.x0, {p.u0}}, primal_only), {{primal, as_s}, same_report});
}

TEST_P(Identities, SpecialCasesOfChambollePock) {
  const Generic p(context());
  const Iterate start(p.x0, {p.u0});
  const Problem problem{.f = p.box, .terms = {p.smooth}};
  const Function tilted_box(
      {.prox = [&](const Array& in, double step, Array& out) { p.box.prox(Array(in - step * p.c), step, out); }});
  const Problem tilted{.f = tilted_box, .terms = {p.smooth}};
  const auto start_at = [&](double sign) {
    return Iterate(p.x0 + sign * tau * image_of(adjoint_of(p.d), p.u0), {p.u0});
  };
  for (const Form form : {Form::first, Form::second}) {
    const double sign = form == Form::first ? -1 : 1;
    agree(chambolle_pock({.f = linear(p.c), .terms = {p.smooth}}, start, primal_dual, form),
          proximal_multipliers({.terms = {p.smooth}, .c = p.c}, start, primal_dual, form), {same_primal, same_dual});
    agree(chambolle_pock(problem, start, primal_dual, form), condat_vu(problem, start, primal_dual, form),
          {same_primal, same_dual});
    agree(chambolle_pock(tilted, start, primal_dual, form),
          primal_dual_douglas_rachford({.f = p.box, .terms = {p.smooth}, .h = linear(p.c)}, start_at(sign), primal_dual,
                                       form),
          {{shifted(p.d, sign), primal}, same_dual, same_report});
  }
  agree(chambolle_pock(problem, start, primal_dual), pd3o(problem, start_at(-1), primal_dual),
        {{shifted(p.d, -1), primal}, same_dual, same_report});
  agree(chambolle_pock(tilted, start, primal_dual),
        generalized_chambolle_pock({.f = p.box, .terms = {p.smooth}, .c = p.c}, {p.x0, {p.u0, p.c}},
                                   {.tau = tau, .sigma = {0.3}, .eta = 1 / tau, .rho = rho}),
        {same_primal, same_dual});
}

TEST_P(Identities, DavisYin) {
  const Generic p(context());
  const Problem problem{.f = p.box, .terms = {{p.sparse}}, .h = p.fit};
  agree(pd3o(problem, {p.x0, {p.u0}}, inverse_sigma), davis_yin(problem, p.x0, primal_only),
        {same_primal, same_report});
  agree(davis_yin({.terms = {{p.sparse}}, .h = p.fit}, p.x0, primal_only),
        forward_backward({.f = p.sparse, .h = p.fit}, p.x0, primal_only), {same_primal});
  agree(davis_yin({.f = p.box, .terms = {{p.sparse}}}, p.x0, primal_only),
        douglas_rachford({.f = p.box, .terms = {{p.sparse}}}, p.x0, primal_only), {same_primal, same_report});
}

// One term is the plain form by construction, so the parallel form is held to the plain form on a stacked operator.
TEST_P(Identities, ParallelFormsAreStackedForms) {
  const Generic p(context());
  const std::vector<Term> apart{p.smooth, {p.sparse}};
  const std::vector<Term> stacked{
      {separable_sum({p.smooth.g, p.sparse}, {p.shape, p.shape}), stack({p.d, identity(p.shape)})}};
  agree(loris_verhoeven({.terms = apart, .h = p.fit}, p.x0, primal_dual),
        loris_verhoeven({.terms = stacked, .h = p.fit}, p.x0, primal_dual), {same_primal});
  agree(chambolle_pock({.f = p.box, .terms = apart}, p.x0, primal_dual),
        chambolle_pock({.f = p.box, .terms = stacked}, p.x0, primal_dual), {same_primal});
  agree(condat_vu({.terms = apart, .h = linear(p.c)}, p.x0, primal_dual),
        condat_vu({.terms = stacked, .h = linear(p.c)}, p.x0, primal_dual), {same_primal});
  agree(pd3o({.f = p.box, .terms = apart, .h = p.fit}, p.x0, primal_dual),
        pd3o({.f = p.box, .terms = stacked, .h = p.fit}, p.x0, primal_dual), {same_primal});
}

TEST_P(Identities, LeanFormsAreThePlainForms) {
  const Generic p(context());
  const auto back = [](const Operator& op, const Array& u) { return image_of(adjoint_of(op), u); };
  const auto ascent = [&](const Term& term, const Array& u, double step, const Array& point) {
    Array out;
    term.g.conjugate_prox(Array(u + step * image_of(term.L, point)), step, out);
    return out;
  };
  const auto relax = [](Array& z, const Array& fresh) { z += rho * (fresh - z); };

  for (const Function& f : {p.box, Function()}) {
    const Problem problem{.f = f, .terms = {p.smooth}, .h = p.fit};
    const AlgorithmPtr lean =
        f ? pd3o(problem, {p.x0, {p.u0}}, primal_dual) : loris_verhoeven(problem, {p.x0, {p.u0}}, primal_dual);
    Array s = p.x0;
    Array u = p.u0;
    for (int i = 0; i < 5; ++i) {
      Array x;
      Array slope;
      f.prox(s, tau, x);
      p.fit.gradient(x, slope);
      const Array u_new = ascent(p.smooth, u, 0.3, 2 * x - s - tau * slope - tau * back(p.d, u));
      relax(s, x - tau * slope - tau * back(p.d, u_new));
      relax(u, u_new);
    }
    lean->advance(5, rho);
    EXPECT_LT(max_difference(primal(*lean), s), 5 * rounding());
  }

  const AlgorithmPtr lean = generalized_chambolle_pock({.f = p.fit_term.g, .K = p.a, .terms = {p.smooth}, .c = p.c},
                                                       p.x0, {.tau = tau, .sigma = {0.3}, .eta = 0.5});
  Array x = p.x0;
  Array u(context(), p.shape);
  Array v(context(), {16});
  for (int i = 0; i < 5; ++i) {
    const Array v_new = ascent(p.fit_term, v, 0.5, x - tau * (back(p.d, u) + back(p.a, v) + p.c));
    const Array x_new = x - tau * (back(p.d, u) + back(p.a, v_new) + p.c);
    relax(u, ascent(p.smooth, u, 0.3, 2 * x_new - x));
    relax(x, x_new);
    relax(v, v_new);
  }
  lean->advance(5, rho);
  EXPECT_LT(max_difference(primal(*lean), x), 5 * rounding());
}

}  // namespace
}  // namespace proxsplit::test
