// Every algorithm against the minimisers that Clarabel found.
#include "algorithms/generic.hpp"

namespace proxsplit::test {
namespace {

class Optima : public OnBackend {
 protected:
  using Make = std::function<AlgorithmPtr(const StepOptions&)>;

  void reaches(const std::string& problem, const Make& make, std::optional<double> rho) {
    const AlgorithmPtr algorithm = make({.rho = rho});
    const Summary summary = solve(*algorithm, {.tolerance = 4e-6, .max_iterations = 3000});
    EXPECT_TRUE(summary.converged()) << problem << " at rho " << summary.steps.rho;
    EXPECT_LT(max_difference(algorithm->solution().to_vector(), stored("generic." + problem)), 5e-4)
        << problem << " at rho " << summary.steps.rho;
  }
  void reaches_plain_and_relaxed(const std::string& problem, const Make& make) {
    reaches(problem, make, 1);
    reaches(problem, make, 0.975 * make({})->steps().rho_bound.value());
  }
};
ON_ALL_BACKENDS(Optima);

TEST_P(Optima, ForwardBackwardAndProximalPoint) {
  const Generic p(context());
  reaches_plain_and_relaxed("fit+sparse",
                            [&](auto steps) { return forward_backward({.f = p.sparse, .h = p.fit}, p.x0, steps); });
  reaches_plain_and_relaxed("fit", [&](auto steps) { return proximal_point({.f = p.fit}, p.x0, steps); });
}

TEST_P(Optima, InAMetric) {
  const Generic p(context());
  const double beta = *p.fit.definition().lipschitz;
  const Operator inverse = diagonal(array(p.shape, random_values(12, 1, 0.5 / beta, 1 / beta)));
  const Metric diagonal_metric{
      [&](const Array& x, const Array& slope, Array& out) { out = x - image_of(inverse, slope); }, 1};
  reaches_plain_and_relaxed(
      "fit", [&](auto steps) { return forward_backward_in_metric({.h = p.fit}, diagonal_metric, p.x0, steps); });
  const Metric scaled{[&](const Array& x, const Array& /*slope*/, Array& out) { p.fit.prox(x, 2, out); }};
  reaches_plain_and_relaxed("fit",
                            [&](auto steps) { return forward_backward_in_metric({.f = p.fit}, scaled, p.x0, steps); });
}

TEST_P(Optima, LorisVerhoevenAndPdfp) {
  const Generic p(context());
  reaches_plain_and_relaxed(
      "fit+smooth", [&](auto steps) { return loris_verhoeven({.terms = {p.smooth}, .h = p.fit}, p.x0, steps); });
  reaches_plain_and_relaxed("fit+smooth+sparse", [&](auto steps) {
    return loris_verhoeven({.terms = {p.smooth, {p.sparse}}, .h = p.fit}, p.x0, steps);
  });
  reaches(
      "fit+smooth+box", [&](auto steps) { return pdfp({.f = p.box, .terms = {p.smooth}, .h = p.fit}, p.x0, steps); },
      1);
  reaches_plain_and_relaxed("fit+smooth+linear", [&](auto steps) {
    return pdfp({.f = linear(p.c), .terms = {p.smooth}, .h = p.fit}, p.x0, steps);
  });
}

TEST_P(Optima, ChambollePockAndMultipliers) {
  const Generic p(context());
  for (const Form form : {Form::first, Form::second}) {
    reaches_plain_and_relaxed(
        "fit+smooth", [&](auto steps) { return chambolle_pock({.f = p.fit, .terms = {p.smooth}}, p.x0, steps, form); });
    reaches_plain_and_relaxed("fit+smooth+box", [&](auto steps) {
      return chambolle_pock({.f = p.box, .terms = {p.smooth, p.fit_term}}, p.x0, steps, form);
    });
    reaches_plain_and_relaxed("fit+smooth+linear", [&](auto steps) {
      return proximal_multipliers({.terms = {p.smooth, p.fit_term}, .c = p.c}, p.x0, steps, form);
    });
  }
}

TEST_P(Optima, GeneralizedAndExtendedChambollePock) {
  const Generic p(context());
  const Problem problem{.f = p.fit_term.g, .K = p.a, .terms = {p.smooth}, .c = p.c};
  reaches_plain_and_relaxed("fit+smooth+linear",
                            [&](auto steps) { return generalized_chambolle_pock(problem, p.x0, steps); });
  // Adding ½‖v‖² to the conjugate of the fit halves the fit.
  reaches_plain_and_relaxed("half_fit+smooth+linear", [&](auto steps) {
    return extended_chambolle_pock(problem, squared_l2_norm(), p.x0, steps);
  });
}

TEST_P(Optima, ThreeTermPrimalDualAlgorithms) {
  const Generic p(context());
  const Problem plain{.f = p.box, .terms = {p.smooth}, .h = p.fit};
  const Problem parallel{.f = p.box, .terms = {p.smooth, {p.sparse}}, .h = p.fit};
  for (const Form form : {Form::first, Form::second}) {
    reaches_plain_and_relaxed("fit+smooth+box", [&](auto steps) { return condat_vu(plain, p.x0, steps, form); });
    reaches_plain_and_relaxed("fit+smooth+sparse+box",
                              [&](auto steps) { return condat_vu(parallel, p.x0, steps, form); });
    reaches_plain_and_relaxed("fit+smooth+box",
                              [&](auto steps) { return primal_dual_douglas_rachford(plain, p.x0, steps, form); });
  }
  reaches_plain_and_relaxed("fit+smooth+box", [&](auto steps) { return pd3o(plain, p.x0, steps); });
  reaches_plain_and_relaxed("fit+smooth+sparse+box", [&](auto steps) { return pd3o(parallel, p.x0, steps); });
}

TEST_P(Optima, DouglasRachfordAndDavisYin) {
  const Generic p(context());
  for (const Form form : {Form::first, Form::second}) {
    reaches_plain_and_relaxed("fit+sparse+linear", [&](auto steps) {
      return douglas_rachford({.f = p.fit, .terms = {{p.sparse}}, .c = p.c}, p.x0, steps, form);
    });
    reaches_plain_and_relaxed("fit+sparse+box", [&](auto steps) {
      return douglas_rachford({.f = p.fit, .terms = {{p.sparse}, {p.box}}}, p.x0, steps, form, {0.3, 0.7});
    });
  }
  reaches(
      "fit+sparse", [&](auto steps) { return peaceman_rachford({.f = p.fit, .terms = {{p.sparse}}}, p.x0, steps); },
      std::nullopt);
  reaches_plain_and_relaxed("fit+sparse+box", [&](auto steps) {
    return davis_yin({.f = p.box, .terms = {{p.sparse}}, .h = p.fit}, p.x0, steps);
  });
  reaches_plain_and_relaxed("fit+sparse+box", [&](auto steps) {
    return generalized_forward_backward({.terms = {{p.sparse}, {p.box}}, .h = p.fit}, p.x0, steps, {0.6, 0.4});
  });
}

TEST_P(Optima, Admm) {
  const Generic p(context());
  const AdmmProblem problem{prox_block(p.fit, p.shape), prox_block(p.sparse, p.shape, -1)};
  reaches_plain_and_relaxed("fit+sparse", [&](auto steps) { return admm(problem, p.x0, steps); });
  reaches_plain_and_relaxed("fit+sparse", [&](auto steps) { return admm_with_multiplier(problem, p.x0, steps); });
  for (const double rho : {1.0, 1.6})
    reaches(
        "fit+sparse", [&](auto steps) { return admm_long_step({.f = p.fit, .terms = {{p.sparse}}}, p.x0, steps); },
        rho);
}

}  // namespace
}  // namespace proxsplit::test
