// The short schedule for photographs, and its tiles.
#include "core/engine.hpp"
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class ShortSchedules : public OnBackend {
 protected:
  static Picture woven(Shape shape) {
    Picture picture = scene(shape);
    for_each_place(shape, [&](Index x, Index y, Index z, Index c) {
      picture.at(x, y, z, c) =
          0.2 + 0.5 * picture.at(x, y, z, c) + 0.04 * std::sin(0.7 * static_cast<double>(3 * x + y) / 3);
    });
    return picture;
  }
  Picture captured(const Picture& truth) const { return with_noise(convolved(truth, psf, Boundary::reflect), 0.01); }
  DeblurOptions quick() const {
    return {.weight = 0.002, .regularizer = Regularizer::texture, .run = {.context = where()}};
  }
  DeblurOptions converged() const {
    DeblurOptions options = quick();
    options.run.tolerance = 5e-4;
    return options;
  }
  const Psf psf = box_psf(3, 3);
};
ON_BOTH_DEVICES(ShortSchedules);

TEST_P(ShortSchedules, IsAsGoodAsTheConvergedSolverAndAlikeOnEveryDevice) {
  for (const Index channels : {1, 3}) {
    const Picture truth = woven({78, 62, 1, channels});
    Picture input = captured(truth);
    input.at(30, 20) = input.at(31, 20) = NAN;
    const Restored restored = deblurred(input, psf, quick());
    EXPECT_EQ(restored.result.iterations, 8);
    EXPECT_TRUE(restored.result.converged() && restored.result.objective > 0);
    EXPECT_GT(psnr(restored.picture.values, truth.values),
              psnr(deblurred(input, psf, converged()).picture.values, truth.values) - 0.4);
    DeblurOptions exact = quick();
    exact.run.context = {"cpu", Precision::float64, 1};
    EXPECT_LT(max_difference(restored.picture.values, deblurred(input, psf, exact).picture.values), 1e-4);
  }
}

TEST_P(ShortSchedules, LeavesLampsAndWideGapsToTheConvergedSolver) {
  Picture lamp = woven({78, 62});
  lamp.at(40, 30) = 40;
  Picture clipped = captured(lamp);
  for (double& sample : clipped.values) sample = std::min(sample, 1.0);
  DeblurOptions options = quick();
  options.white = 1;
  EXPECT_GT(deblurred(clipped, psf, options).result.iterations, 8);

  Picture gap = captured(woven({78, 62}));
  for (Index i = 0; i < 121; ++i) gap.at(20 + i % 11, 20 + i / 11) = NAN;
  EXPECT_TRUE(std::isfinite(deblurred(gap, psf, quick()).result.criterion));
}

TEST_P(ShortSchedules, BridgesRunStraightAroundTheFrameAndOverGaps) {
  const Array in = array({9}, {NAN, 1, 2, NAN, NAN, 8, 5, NAN, NAN});
  const Array out(context(), {9});
  detail::backend_of(in).launch(pixel::Bridge{detail::field(out), detail::field(in), 1, 9, 1, 7}, {9, 1, 1});
  EXPECT_LT(max_difference(out.to_vector(), {2, 1, 2, 4, 6, 8, 5, 4, 3}), 1e-6);
}

TEST(TilesByChoice, LeaveNoSeamAndDoNotDependOnTheThreads) {
  const Picture input = with_noise(scene({930, 910}), 0.01);
  const auto restored = [&](int threads, Index width) {
    return deblurred(input.cropped(0, 0, width, 910), gaussian_psf(1.5),
                     {.weight = 0.002,
                      .regularizer = Regularizer::texture,
                      .run = {.context = {.device = "cpu", .threads = threads}, .intensity_scale = 1}});
  };
  const Restored tiled = restored(5, 930);
  EXPECT_EQ(tiled.result.tiles, 4);
  EXPECT_EQ(tiled.picture.values, restored(1, 930).picture.values);
  const Restored whole = restored(2, 890);
  EXPECT_EQ(whole.result.tiles, 1);
  EXPECT_NEAR(tiled.result.objective / whole.result.objective, 930.0 / 890, 0.03);
  EXPECT_LT(
      max_difference(tiled.picture.cropped(40, 40, 760, 830).values, whole.picture.cropped(40, 40, 760, 830).values),
      0.5 / 255);
}

}  // namespace

}  // namespace proxsplit::test
