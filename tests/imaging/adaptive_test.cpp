// The prior for measured light, and what is left out of a frame of the sky.
#include <random>

#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Adaptive : public OnBackend {
 protected:
  DeblurOptions options() const { return {.run = {.context = where()}, .scientific = true}; }
  /// Soft spots on a ground of 10 photons, each channel half as bright as the last.
  static Picture spots(const Shape& shape) {
    Picture scene{shape};
    for_each_place(shape, [&](Index x, Index y, Index z, Index c) {
      const double distance = std::hypot(x % 12 - 6, y % 13 - 6, z - (shape.depth >> 1));
      scene.at(x, y, z, c) = 10 + std::ldexp(600, static_cast<int>(-c)) * std::exp(-distance * distance / 3);
    });
    return scene;
  }
  static Picture counted(const Picture& scene, const Psf& psf) {
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    Picture photons = convolved(scene, psf, Boundary::reflect);
    for (double& value : photons.values) value = std::poisson_distribution<int>(value)(random);
    return photons;
  }
};
ON_BOTH_DEVICES(Adaptive);

TEST_P(Adaptive, RestoresPlanesColoursAndVolumesAndKeepsTheirCounts) {
  for (const Shape& shape : {Shape{48, 39}, Shape{36, 26, 1, 2}, Shape{24, 26, 9}}) {
    const Psf psf = gaussian_psf(1.2, 1.2, shape.depth > 1 ? 1 : 0);
    const Picture truth = spots(shape);
    const Picture input = counted(truth, psf);
    const auto [picture, result] = deblurred(input, psf, options());
    ASSERT_EQ(result.regularizer, Regularizer::adaptive);
    EXPECT_GT(psnr(picture.values, truth.values), psnr(input.values, truth.values) + 8);
    EXPECT_NEAR(mean_of(picture.values) / mean_of(truth.values), 1, 0.03);
    EXPECT_GE(std::ranges::min(picture.values), 0);
  }
}

TEST_P(Adaptive, ItsRecipeRepeatsItAndTilesLeaveNoSeam) {
  const Psf psf = gaussian_psf(1.2);
  const Picture input = counted(spots({156, 26}), psf);
  const auto [picture, result] = deblurred(input, psf, options());
  DeblurOptions replay{.run = {.context = where(), .recipe = recipe_from_json(recipe_to_json(*result.recipe))}};
  Picture again{input.shape};
  deblur(input.view(), again.view(), replay);
  EXPECT_EQ(again.values, picture.values);
  Picture part{{84, 26}};
  deblur(input.cropped(0, 0, 84, 26).view(), part.view(), replay);
  EXPECT_LT(max_difference(part.cropped(0, 3, 60, 20).values, picture.cropped(0, 3, 60, 20).values), 1);
}

TEST_P(Adaptive, TakesGapsClippingAFieldAndAnyUnit) {
  const Psf psf = gaussian_psf(1.2);
  const Picture truth = spots({48, 39});
  Picture input = counted(truth, psf);
  for (double& value : input.values) value = std::min(value, 250.0);
  input.at(7, 6) = NAN;
  DeblurOptions clipped = options();
  clipped.regularizer = Regularizer::adaptive;
  clipped.white = 250;
  const Picture picture = deblurred(input, psf, clipped).picture;
  EXPECT_NEAR(mean_of(picture.values) / mean_of(truth.values), 1, 0.03);
  EXPECT_LT(max_difference(deblurred(input, psf_field({{psf, psf}}), clipped).picture.values, picture.values), 30);
  clipped.white = 250e-9;
  for (double& value : input.values) value *= 1e-9;
  EXPECT_NEAR(1e9 * deblurred(input, psf, clipped).picture.at(18, 19) / picture.values[19 * 48 + 18], 1, 0.01);
  clipped.run.algorithm = "admm";
  EXPECT_FAILURE(InvalidArgument, deblurred(input, psf, clipped), "its own solver");
}

TEST_P(Adaptive, ACosmicRayGoesWithItsSkirt) {
  const Psf seeing = gaussian_psf(1.5);
  Picture sky{{48, 40}, Values(std::size_t{48} * 40, 400)};
  Picture track{sky.shape};
  sky.at(12, 12) += 1e5;
  for (Index x = 28; x < 36; ++x) track.at(x, 28) = 3000;
  track = convolved(track, gaussian_psf(0.5), Boundary::reflect);
  Picture input = counted(sky, seeing);
  for (std::size_t i = 0; i < input.values.size(); ++i) input.values[i] += track.values[i];
  const Picture picture = deblurred(input, seeing, options()).picture;
  EXPECT_LT(std::ranges::max(picture.cropped(24, 22, 16, 12).values), 600);
  EXPECT_NEAR(17 * 17 * (mean_of(picture.cropped(4, 4, 17, 17).values) - 400), 1e5, 5e3);
}

}  // namespace
}  // namespace proxsplit::test
