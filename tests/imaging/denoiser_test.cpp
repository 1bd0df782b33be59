// The user's own denoiser as the prior.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class OwnDenoiser : public OnBackend {
 protected:
  DeblurOptions with(Denoiser denoiser) const { return {.run = {.context = where()}, .denoiser = std::move(denoiser)}; }

  /// The prox of TV, made of the public terms.
  static Array by_total_variation(const Array& noisy, double noise) {
    const Problem problem{.f = least_squares(Array(noisy)),
                          .terms = {{l12_norm(0.7 * noise), gradient(noisy.shape())}}};
    const AlgorithmPtr algorithm = chambolle_pock(problem, noisy);
    solve(*algorithm, {.tolerance = 0, .max_iterations = 24});
    return algorithm->solution();
  }

  Psf psf = motion_psf(5, 30);
  Picture truth = scene({48, 40});
  Picture input = with_noise(convolved(truth, psf, Boundary::reflect), 0.01);
};
ON_BOTH_DEVICES(OwnDenoiser);

TEST_P(OwnDenoiser, ItGetsTheSolversPictureWithAFallingLevelAndSharpens) {
  Values levels;
  const auto [picture, result] = deblurred(input, psf, with([&](const Array& noisy, double noise) {
                                             EXPECT_EQ(noisy.context().is_cuda(), context().is_cuda());
                                             EXPECT_GT(noisy.shape().width, input.shape.width);
                                             levels.push_back(noise);
                                             return by_total_variation(noisy, noise);
                                           }));
  EXPECT_EQ(result.regularizer, Regularizer::denoiser);
  EXPECT_EQ(result.stop_reason, StopReason::schedule);
  EXPECT_GT(levels.size(), 2U);
  EXPECT_TRUE(std::ranges::is_sorted(levels, std::greater()));
  EXPECT_GT(psnr(picture.values, truth.values), psnr(input.values, truth.values) + 4);
}

TEST_P(OwnDenoiser, TheResultIsItsLastWordWithinTheBox) {
  DeblurOptions options = with([](Array noisy, double /*noise*/) {
    noisy.fill(0.75);
    return noisy;
  });
  EXPECT_LT(max_difference(deblurred(input, psf, options).picture.values, Values(input.values.size(), 0.75)), 1e-6);
  options.box = Bounds{0, 0.5};
  EXPECT_EQ(deblurred(input, psf, options).picture.values, Values(input.values.size(), 0.5));
}

TEST_P(OwnDenoiser, ItsFailuresAreNamed) {
  const auto run = [&](Denoiser denoiser) { deblurred(input, psf, with(std::move(denoiser))); };
  EXPECT_FAILURE(Error, run([](const Array&, double) -> Array { throw std::logic_error("no model"); }),
                 "the denoiser failed: no model");
  EXPECT_FAILURE(InvalidData, run([](const Array& x, double) { return Array(NAN * x); }), "NaN or infinite");
  EXPECT_FAILURE(InvalidData, run([](const Array& x, double) {
                   return Array(x.context(), {3, 2});
                 }),
                 "but returned one of");
  EXPECT_FAILURE(InvalidData, run([](const Array&, double) { return Array(); }), "returned none");
  EXPECT_FAILURE(InvalidData, run([&](const Array& x, double) { return Array(context(), x.shape()); }), "context");
  DeblurOptions both = with(by_total_variation);
  both.regularizer = Regularizer::tgv;
  EXPECT_FAILURE(InvalidArgument, deblurred(input, psf, both), "name only one");
}

TEST_P(OwnDenoiser, ARecipeNeedsItAgain) {
  DeblurOptions options = with([](const Array& noisy, double noise) { return Array((1 - noise) * noisy); });
  const auto [first, result] = deblurred(input, psf, options);
  options.run.recipe = recipe_from_json(recipe_to_json(*result.recipe));
  Picture again{input.shape};
  deblur(input.view(), again.view(), options);
  EXPECT_EQ(again.values, first.values);
  options.denoiser = nullptr;
  EXPECT_FAILURE(InvalidArgument, deblur(input.view(), again.view(), options), "has to be given again");
}

}  // namespace
}  // namespace proxsplit::test
