// Every fused step against the generic algorithm, and the back ends against each other.
#include "imaging/solvers/fourier_admm.hpp"
#include "imaging/solvers/local_steps.hpp"
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

using namespace detail;

class Fused : public OnBackend {
 protected:
  // Wider than a SIMD register and a GPU tile, and large enough for two bands of rows or slices.
  static constexpr std::array<Shape, 6> shapes{
      {{131, 67}, {64, 48}, {37, 1}, {35, 21, 1, 3}, {19, 7, 5}, {21, 18, 22}}};

  static void agree(const Model& model, const std::string& algorithm, const Array& start, double tolerance,
                    bool compare_state) {
    const RunOptions options{.algorithm = algorithm};
    const Solver fused = make_solver(model, options, start);
    const Solver generic = make_solver(model, options, start, {}, false);
    for (const int iterations : {1, 2, 17}) {  // the last is recorded and replayed
      fused.algorithm->advance(iterations, 1.7);
      generic.algorithm->advance(iterations, 1.7);
      const auto look = [&](const Solver& solver) {
        return compare_state ? solver.algorithm->state().primal : Array(solver.algorithm->solution());
      };
      ASSERT_LT(max_difference(look(fused), look(generic)), tolerance)
          << algorithm << " on " << to_string(start.shape());
      if (!fused.objective) continue;
      const double objective = model.objective(generic.estimate());
      ASSERT_NEAR(fused.objective(), objective, tolerance * objective);
    }
  }

  Model inpainting(const Shape& shape, Regularizer kind) const {
    Picture known = scene(shape);
    const Mask mask = random_mask(shape, 0.7);
    for (Index i = 0; i < shape.size(); ++i)
      known.values[i] = mask.marks[i % shape.pixels()] != 0 ? NAN : known.values[i];
    return {.regularization = {kind, 1, 1, {1, 1, 2}, shape, whole(shape)},
            .known = std::make_shared<const Array>(array(shape, known.values))};
  }

  /// Multiplies an array of the given shape by a power of `values`, which are repeated over its channels.
  Operator weighting(const Array& values, double power, const Shape& shape) const {
    const Values plain = values.to_vector();
    Values weights(shape.size());
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = std::pow(plain[i % plain.size()], power);
    return diagonal(array(shape, weights));
  }

  Model deblurring(const Shape& shape, Boundary boundary, Regularizer kind) const {
    const Shape taps{4, shape.height > 1 ? 3 : 1, shape.depth > 1 ? 2 : 1};
    const Psf psf = normalized({taps, random_values(taps.size(), 1, 0, 1)});
    const BlurLayout layout(shape, taps, boundary);
    Picture y{layout.grid, Values(layout.grid.size(), NAN)};
    const Picture frame = with_noise(scene(shape), 0.02);
    for_each_place(shape, [&](Index i, Index j, Index k, Index c) {
      y.at(i + layout.origin[0], j + layout.origin[1], k + layout.origin[2], c) = frame.at(i, j, k, c);
    });
    return {{kind, 0.01, 1, {1, 1, 2}, layout.grid, whole(layout.reached)},
            Observation{std::make_shared<const Blur>(context(), HostKernel{taps, psf.values}, layout),
                        std::make_shared<const Array>(array(y.shape, y.values)), static_cast<double>(shape.size()),
                        pixel::Misfit::squared, 0, 1}};
  }
};
ON_ALL_BACKENDS(Fused);

TEST_P(Fused, Inpainting) {
  for (const Shape& shape : shapes) {
    for (const Regularizer kind :
         {Regularizer::tv, Regularizer::anisotropic, Regularizer::huber, Regularizer::steered}) {
      if (kind == Regularizer::steered && shape.depth > 1) continue;
      const Array start = array(shape, with_noise(scene(shape), 0.05).values);
      Model model = inpainting(shape, kind);
      if (kind == Regularizer::steered) model.regularization.steering = steering_for(start, 1, true);
      agree(model, "chambolle-pock", start, 10 * rounding(), true);
    }
  }
}

// With x = start + √τ·v and u = √σ·w, local steps are unit steps on v and w for the operator √σ·L·√τ.
TEST_P(Fused, InpaintingWithLocalSteps) {
  for (const Shape& shape : shapes) {
    SCOPED_TRACE(to_string(shape));
    const Model model = inpainting(shape, Regularizer::tv);
    Array start;
    model.constraint().prox(array(shape, with_noise(scene(shape), 0.02).values), 1, start);
    const Solver fused = make_solver(model, {}, start);
    const LocalStepSizes steps(model.regularization, *model.known, start, fused.algorithm->steps().tau);

    const Term tv = model.regularization.terms().front();
    const Operator root_tau = weighting(steps.tau, 0.5, shape);
    const Operator root_sigma = weighting(steps.sigma, 0.5, tv.L.range());
    const Operator inverse_root_sigma = weighting(steps.sigma, -0.5, tv.L.range());
    Operator::Definition scaled = (root_sigma * tv.L * root_tau).definition();
    scaled.norm.reset();
    EXPECT_LT(operator_norm(context(), Operator(scaled)), 1.06);  // the estimate adds a margin
    scaled.norm = 1;
    const Array offset = applied(root_sigma * tv.L, start);
    const Function g({.conjugate_prox = [&](const Array& in, double step, Array& out) {
      Array projected;
      tv.g.conjugate_prox(applied(root_sigma, Array(in + step * offset)), step, projected);
      inverse_root_sigma.apply(projected, out);
    }});
    const AlgorithmPtr generic =
        chambolle_pock({.terms = {{g, Operator(scaled)}}}, Array(context(), shape), {.tau = 1});

    fused.algorithm->advance(20, 1.7);
    generic->advance(21, 1.7);  // the fused solution is one half-step ahead
    EXPECT_LT(max_difference(fused.algorithm->solution(), Array(start + applied(root_tau, generic->solution()))),
              10 * rounding());
  }
}

TEST_P(Fused, Deblurring) {
  for (const Shape& shape : shapes) {
    for (const Boundary boundary : {Boundary::periodic, Boundary::unknown}) {
      Model model = deblurring(shape, boundary, shape.channels > 1 ? Regularizer::huber : Regularizer::tv);
      const Array start = array(model.regularization.grid, scene(model.regularization.grid).values);
      agree(model, "loris-verhoeven", start, 10 * rounding(), true);
      agree(model, "admm", start, 10 * rounding(), false);
      model.box = Bounds{0.2, 0.7};
      model.observation->misfit = pixel::Misfit::kullback_leibler;
      agree(model, "admm", start, 10 * rounding(), false);
    }
  }
}

TEST_P(Fused, SecondOrdersAndMirrors) {
  for (const Shape& shape : {Shape{70, 67}, Shape{35, 21, 1, 3}, Shape{2, 1}, Shape{9, 7, 5}}) {
    for (const Regularizer kind : {Regularizer::tv, Regularizer::hessian, Regularizer::tgv}) {
      for (const Boundary boundary : {Boundary::periodic, Boundary::unknown, Boundary::reflect}) {
        if (kind == Regularizer::tv ? boundary != Boundary::reflect : shape.depth > 1) continue;
        SCOPED_TRACE(text(static_cast<int>(kind), " ", static_cast<int>(boundary)));
        Model model = deblurring(shape, boundary, kind);
        Regularization& r = model.regularization;
        if (model.mirrored()) r.domain = model.observation->blur->layout().frame_box();
        if (shape.channels > 1) model.box = Bounds{0.2, 0.7};
        agree(model, "admm", r.variable_from(array(r.grid, scene(r.grid).values)), 30 * rounding(), false);
      }
    }
  }
}

TEST_P(Fused, AdmmContinuesAPrimeSizeOnlyWhereThatChangesNothing) {
  for (const Shape& shape : {Shape{509, 4}, Shape{4, 509, 1, 3}}) {
    Model model = deblurring(shape, Boundary::periodic, Regularizer::tv);
    const Array start = array(shape, scene(shape).values);
    for (const bool data_in_x_step : {true, false}) {
      model.observation->count = static_cast<double>(data_in_x_step ? shape.size() : 0);
      EXPECT_GT(on_quickest_grid(model, default_penalties(model)).regularization.grid.size(), shape.size());
      agree(model, "admm", start, 10 * rounding(), false);
    }
    model.regularization.weight = 1e6;  // each pixel of the x-step depends on the whole picture
    EXPECT_EQ(on_quickest_grid(model, default_penalties(model)).regularization.grid, shape);
  }
}

TEST_P(Fused, AgreesWithOneCpuThreadInDouble) {
  const Picture input = with_noise(scene({150, 101}), 0.01);
  const Mask mask = random_mask(input.shape, 0.8);
  const auto results = [&](const ContextOptions& context) {
    RunOptions run{.context = context, .tolerance = 0, .max_iterations = 30};
    std::vector<Values> pictures{inpainted(input, mask, {Regularizer::tv, run}).picture.values,
                                 deblurred(input, motion_psf(7, 30), {.weight = 0.003, .run = run}).picture.values};
    run.algorithm = "loris-verhoeven";
    for (const Boundary boundary : {Boundary::periodic, Boundary::reflect})
      pictures.push_back(
          deblurred(input, motion_psf(7, 30), {.weight = 0.003, .boundary = boundary, .run = run}).picture.values);
    return pictures;
  };
  ContextOptions here = where();
  here.threads = 3;
  const std::vector<Values> expected = results({"cpu", Precision::float64, 1});
  const std::vector<Values> actual = results(here);
  for (std::size_t i = 0; i < expected.size(); ++i)
    EXPECT_LT(max_difference(actual[i], expected[i]), is_double() ? 1e-10 : 5e-5) << i;
}

}  // namespace
}  // namespace proxsplit::test
