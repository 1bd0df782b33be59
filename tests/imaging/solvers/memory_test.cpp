// What the solvers say they need, against what they take.
#include "imaging/deblur.hpp"
#include "imaging/inpaint.hpp"
#include "imaging/solvers/smooth_fill.hpp"
#include "support/support.hpp"

namespace proxsplit::test {
namespace {

class SolverMemory : public OnBackend {
 protected:
  /// An estimate that is far too high would cut pictures into tiles for nothing. The generic algorithms share one.
  static void expect_near_peak(double arrays, const Shape& grid, const Context& context, const std::string& what) {
    const double taken = static_cast<double>(detail::engine(context).peak_bytes()) / detail::bytes_of(1, grid, context);
    EXPECT_LE(taken, arrays) << what;
    EXPECT_GT(taken, 0.2 * arrays) << what;
  }
  RunOptions run_of(const char* algorithm) const {
    return {.context = where(), .algorithm = algorithm, .tolerance = 1e-9, .max_iterations = 9};
  }
  Picture input = with_noise(scene({46, 38}), 0.01);
  Picture output{input.shape};
};
ON_BOTH_DEVICES(SolverMemory);

TEST_P(SolverMemory, Deblurring) {
  for (const char* algorithm : {"admm", "chambolle-pock", "condat-vu"}) {
    for (const Regularizer kind : {Regularizer::tv, Regularizer::hessian, Regularizer::tgv}) {
      const DeblurOptions options{.weight = 0.01, .regularizer = kind, .box = Bounds{}, .run = run_of(algorithm)};
      const Psf psf = box_psf(3, 3);
      detail::DeblurPlan plan(&psf, options);
      const Result result = plan.run({input.view()}, output.view());
      const detail::Outline outline = detail::outline_for(input.shape, options.boundary, *result.recipe);
      expect_near_peak(detail::arrays_to_solve(outline, options.run, plan.context()) -
                           detail::engine(plan.context()).backend().fourier_arrays(),
                       outline.regularization.grid, plan.context(), detail::text(algorithm, static_cast<int>(kind)));
    }
  }
}

TEST_P(SolverMemory, Inpainting) {
  const Mask mask = random_mask(input.shape, 0.5);
  for (const char* algorithm : {"auto", "pd3o"}) {
    for (const Regularizer kind : {Regularizer::tv, Regularizer::steered, Regularizer::tgv}) {
      detail::InpaintPlan plan({kind, run_of(algorithm)});
      const Result result = plan.run({input.view(), mask.view()}, output.view());
      expect_near_peak(detail::smooth_fill_arrays(input.shape, *result.recipe, run_of(algorithm), plan.context()),
                       input.shape, plan.context(), detail::text(algorithm, static_cast<int>(kind)));
    }
  }
}

}  // namespace
}  // namespace proxsplit::test
