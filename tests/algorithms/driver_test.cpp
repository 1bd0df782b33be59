// The theorems' checks, and the driver.
#include <cmath>

#include "algorithms/generic.hpp"

namespace proxsplit::test {
namespace {

class Driver : public OnBackend {};
ON_BOTH_DEVICES(Driver);

TEST_P(Driver, TheWideRangeOfRhoIsOnlyWhereItIsProved) {
  const Generic p(context());
  const Problem quadratic{.terms = {p.smooth}, .h = least_squares(p.c)};
  const Problem merely_smooth{.terms = {p.smooth}, .h = huber(1)};
  EXPECT_EQ(loris_verhoeven(quadratic, p.x0)->steps().rho, 1.9);
  EXPECT_EQ(loris_verhoeven(merely_smooth, p.x0, {.tau = 1})->steps().rho_bound, 1.5);
  EXPECT_EQ(pd3o(quadratic, p.x0, {.tau = 1})->steps().rho_bound, 1.5);
  EXPECT_FAILURE(UnsafeSteps, pd3o(quadratic, p.x0, {.tau = 1, .rho = 1.9}), "1.9 and 1.5");
  EXPECT_FAILURE(UnsafeSteps, loris_verhoeven(quadratic, p.x0, {.tau = 1.9, .rho = 1.9}), "1.9 and 1.05");
  EXPECT_FAILURE(UnsafeSteps, pdfp({.f = p.box, .terms = {p.smooth}, .h = p.fit}, p.x0, {.rho = 1.2}), "rho = 1");
}

TEST_P(Driver, UnsafeStepsAreRefusedWithTheirNumbers) {
  const Generic p(context());
  const Problem problem{.f = p.box, .terms = {p.smooth}};
  const Problem with_h{.f = p.box, .terms = {p.smooth}, .h = least_squares(p.c)};
  EXPECT_FAILURE(UnsafeSteps, chambolle_pock(problem, p.x0, {.tau = 1, .sigma = {0.5}}),
                 "<= 1, but the two sides are 2 and 1");
  EXPECT_NO_THROW(chambolle_pock(problem, p.x0, {.tau = 1, .sigma = {0.25}}));
  EXPECT_THROW(chambolle_pock(problem, p.x0, {.rho = 2}), UnsafeSteps);
  EXPECT_THROW(chambolle_pock(problem, p.x0, {.tau = NAN}), UnsafeSteps);
  EXPECT_THROW(condat_vu(with_h, p.x0, {.tau = 1, .sigma = {0.2}}), UnsafeSteps);
  EXPECT_THROW(primal_dual_douglas_rachford(with_h, p.x0, {.tau = 1, .sigma = {0.25}}), UnsafeSteps);
  EXPECT_THROW(forward_backward({.h = with_h.h}, p.x0, {.tau = 2}), UnsafeSteps);
  EXPECT_THROW(admm_long_step({.f = p.box, .terms = {{p.sparse}}}, p.x0, {.rho = 1.7}), UnsafeSteps);
  EXPECT_FAILURE(InvalidArgument, chambolle_pock(with_h, p.x0), "no place for a smooth h");
}

TEST_P(Driver, DivergenceIsDetectedOnceTheCheckIsOff) {
  const Generic p(context());
  const AlgorithmPtr wild = forward_backward({.h = p.fit}, p.x0, {.tau = 100, .skip_convergence_check = true});
  EXPECT_EQ(solve(*wild).stop_reason, StopReason::non_finite);
}

TEST_P(Driver, TheLimitIsNotConvergenceAndACallbackCancels) {
  const Generic p(context());
  const Problem problem{.terms = {p.smooth}, .h = p.fit};
  const Summary limited = solve(*loris_verhoeven(problem, p.x0), {.tolerance = 0, .max_iterations = 13});
  EXPECT_EQ(limited.iterations, 13);
  EXPECT_FALSE(limited.converged());
  Values objectives;
  const auto watch = [&](const Progress& progress) {
    objectives.push_back(progress.objective);
    return progress.iteration < 13;
  };
  EXPECT_EQ(solve(*loris_verhoeven(problem, p.x0), {.callback = watch, .trace = true}).stop_reason,
            StopReason::cancelled);
  ASSERT_EQ(objectives.size(), 13);
  EXPECT_EQ(objectives.back(), limited.objective);
}

TEST_P(Driver, AWarmStartGoesOnWhereTheStateWasTaken) {
  const Generic p(context());
  const Problem problem{.f = p.box, .terms = {p.smooth}, .h = p.fit};
  const AlgorithmPtr whole = pd3o(problem, p.x0);
  whole->advance(5, 1);
  const AlgorithmPtr resumed = pd3o(problem, whole->state());
  whole->advance(5, 1);
  resumed->advance(5, 1);
  EXPECT_LT(max_difference(whole->solution(), resumed->solution()), rounding());
}

TEST_P(Driver, RhoMayBeASequence) {
  const Generic p(context());
  const Problem problem{.f = p.sparse, .h = p.fit};
  const AlgorithmPtr algorithm = forward_backward(problem, p.x0);
  EXPECT_TRUE(solve(*algorithm, {.relaxation = [](int i) { return i % 2 == 0 ? 2 : 0.5; }}).converged());
  EXPECT_LT(max_difference(algorithm->solution().to_vector(), stored("generic.fit+sparse")), 1e-3);
  EXPECT_THROW(solve(*algorithm, {.relaxation = [](int /*i*/) { return 2.1; }}), UnsafeSteps);
}

TEST_P(Driver, EachOperatorIsCalledOncePerIteration) {
  const Generic p(context());
  int calls = 0;
  const auto counted = [&](const Operator& op) {
    return Operator({op.domain(), op.range(), [&calls, op](const Array& in, Array& out) { ++calls, op.apply(in, out); },
                     [&calls, op](const Array& in, Array& out) { ++calls, op.adjoint(in, out); }, 3.0});
  };
  const auto calls_per_iteration = [&](const AlgorithmPtr& algorithm) {
    calls = 0;
    algorithm->advance(4, 1);
    return calls / 4.0;
  };
  const std::vector<Term> terms{{p.smooth.g, counted(p.d)}};
  const Function h = least_squares(counted(p.a), p.y);
  EXPECT_EQ(calls_per_iteration(loris_verhoeven({.terms = terms, .h = h}, p.x0)), 4);
  EXPECT_EQ(calls_per_iteration(pd3o({.f = p.box, .terms = terms, .h = h}, p.x0)), 4);
  EXPECT_EQ(calls_per_iteration(pdfp({.f = p.box, .terms = terms, .h = h}, p.x0)), 4);
  EXPECT_EQ(
      calls_per_iteration(generalized_chambolle_pock({.f = p.fit_term.g, .K = counted(p.a), .terms = terms}, p.x0)), 4);
  for (const Form form : {Form::first, Form::second}) {
    EXPECT_EQ(calls_per_iteration(chambolle_pock({.f = p.box, .terms = terms}, p.x0, {}, form)), 2);
    EXPECT_EQ(calls_per_iteration(proximal_multipliers({.terms = terms}, p.x0, {}, form)), 2);
    EXPECT_EQ(calls_per_iteration(condat_vu({.f = p.box, .terms = terms, .h = h}, p.x0, {}, form)), 4);
  }
}

}  // namespace
}  // namespace proxsplit::test
