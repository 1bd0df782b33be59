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
    options.run.algorithm = "admm";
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
    EXPECT_EQ(restored.result.iterations, channels == 1 ? 14 : 24);
    EXPECT_EQ(restored.result.stop_reason, StopReason::schedule);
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
  EXPECT_TRUE(std::isfinite(deblurred(clipped, psf, options).result.criterion));

  Picture gap = captured(woven({78, 62}));
  for (Index i = 0; i < 121; ++i) gap.at(20 + i % 11, 20 + i / 11) = NAN;
  EXPECT_TRUE(std::isfinite(deblurred(gap, psf, quick()).result.criterion));
}

TEST_P(ShortSchedules, AreStretchedOrSqueezedButNeverReplaced) {
  const Picture truth = woven({78, 62, 1, 3});
  const Picture input = captured(truth);
  for (const auto& [tolerance, most, iterations, reason] :
       {std::tuple(2.5e-4, 1000, 38, StopReason::schedule), std::tuple(1e-3, 24, 24, StopReason::schedule),
        std::tuple(1e-3, 9, 9, StopReason::max_iterations), std::tuple(1e-3, 1, 1, StopReason::max_iterations),
        std::tuple(1e-3, 0, 0, StopReason::max_iterations), std::tuple(0.0, 30, 30, StopReason::max_iterations)}) {
    DeblurOptions options = quick();
    options.run.tolerance = tolerance;
    options.run.max_iterations = most;
    const Restored restored = deblurred(input, psf, options);
    EXPECT_EQ(restored.result.iterations, iterations);
    EXPECT_EQ(restored.result.stop_reason, reason);
    EXPECT_FALSE(std::isfinite(restored.result.criterion));
    EXPECT_GT(psnr(restored.picture.values, truth.values), psnr(input.values, truth.values) + (most > 1 ? 1 : -1));
  }
}

TEST_P(ShortSchedules, ATraceHasEveryIterationAndChangesNothing) {
  const Picture input = captured(woven({78, 62, 1, 3}));
  for (DeblurOptions options : {quick(), converged()}) {
    const Restored plain = deblurred(input, psf, options);
    std::vector<Progress> rows;
    options.run.trace = true;
    options.run.callback = [&](const Progress& row) { return rows.push_back(row), true; };
    EXPECT_EQ(deblurred(input, psf, options).picture.values, plain.picture.values);
    ASSERT_EQ(std::ssize(rows), plain.result.iterations);
    EXPECT_EQ(rows.back().iteration, plain.result.iterations);
    EXPECT_EQ(rows.back().objective, plain.result.objective);
    EXPECT_TRUE(rows.front().seconds > 0 && std::ranges::is_sorted(rows, {}, &Progress::seconds));
  }
}

TEST_P(ShortSchedules, TheObjectiveIsThatOfThePictureThatIsWritten) {
  const Picture input = captured(woven({48, 40}));
  DeblurOptions options = quick();
  options.boundary = Boundary::periodic;
  const auto [x, result] = deblurred(input, psf, options);
  const Picture blurred = convolved(x, psf, Boundary::periodic);
  double objective = 0;
  for_each_place(x.shape, [&, &x = x](Index i, Index j, Index, Index) {
    objective += std::pow(blurred.at(i, j) - input.at(i, j), 2) / 2 +
                 0.002 * std::hypot(x.at(std::min<Index>(i + 1, 47), j) - x.at(i, j),
                                    x.at(i, std::min<Index>(j + 1, 39)) - x.at(i, j));
  });
  EXPECT_EQ(result.stop_reason, StopReason::schedule);
  EXPECT_NEAR(result.objective, objective, 1e-4 * objective);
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
