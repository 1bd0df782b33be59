// Finding the PSF, against the one that the picture was made with.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Estimation : public OnBackend {
 protected:
  RunOptions run() const { return {.context = where()}; }
  PsfEstimate estimated(const Picture& input, const PsfOptions& hints = {}) const {
    return estimate_psf(input.view(), hints, run());
  }
  static Picture captured(const Picture& truth, const Psf& psf) {
    return with_noise(convolved(truth, psf, Boundary::reflect), 0.003);
  }
  /// Gaussians between the pixels, on a faint sky.
  static Picture points(Shape shape, double sigma) {
    Picture picture{shape};
    const Index middle = shape.depth / 2;
    for_each_place(shape, [&](Index x, Index y, Index z, Index) {
      const Index star = y / 28 * 3 + x / 28;
      const auto shift = static_cast<double>(star % 5) / 5;
      const double distance = std::hypot(static_cast<double>(x % 28) - 13 - shift,
                                         static_cast<double>(y % 28) - 14 + shift, static_cast<double>(z - middle));
      picture.at(x, y, z) = 0.02 + (0.3 + 0.4 * shift) * std::exp(-distance * distance / (2 * sigma * sigma));
    });
    return with_noise(picture, 0.001);
  }
};
ON_BOTH_DEVICES(Estimation);

TEST_P(Estimation, AShakeIsUndoneWithoutAShiftAndItsPsfGivesTheSamePicture) {
  const Picture truth = leaves(112);
  const Psf shake = motion_psf(9, 30);
  const Picture input = captured(truth, shake);
  const DeblurOptions options{.weight = 0.0005, .run = run()};
  Picture output{input.shape};
  const PsfEstimate estimate = deblur(input.view(), output.view(), options).psf.value_or(PsfEstimate{});
  EXPECT_EQ(estimate.kind, PsfKind::shake);
  EXPECT_NEAR(estimate.size, 9, 1);
  EXPECT_GT(psnr(output.values, truth.values), psnr(input.values, truth.values) + 5);
  EXPECT_EQ(output.values, deblurred(input, estimate.psf, options).picture.values);
}

TEST_P(Estimation, DefocusHasItsTrueWidthEveryTime) {
  const Picture input = captured(leaves(96), disk_psf(3));
  const PsfEstimate disk = estimated(input, {PsfKind::defocus});
  EXPECT_NEAR(disk.size, 6, 0.4);
  EXPECT_EQ(disk.psf.values, estimated(input, {PsfKind::defocus}).psf.values);
  EXPECT_NEAR(estimated(captured(leaves(96), gaussian_psf(1.5)), {PsfKind::defocus}).size, 2.355 * 1.5, 0.5);
}

TEST_P(Estimation, PicturesWithoutABlurAreCopiedWithTheReason) {
  const Picture flat{{64, 64}, Values(64L * 64, 0.5)};
  for (const auto& [input, reason] :
       {std::pair(flat, "flat"), std::pair(with_noise(flat, 0.1), "noise"), std::pair(leaves(24), "too small"),
        std::pair(with_noise(leaves(64), 0.003), "no blur")}) {
    Picture output{input.shape};
    const PsfEstimate estimate =
        deblur(input.view(), output.view(), DeblurOptions{.run = run()}).psf.value_or(PsfEstimate{});
    EXPECT_EQ(estimate.kind, PsfKind::none);
    EXPECT_PRED_FORMAT2(testing::IsSubstring, reason, estimate.description);
    EXPECT_EQ(output.values, input.values);
  }
}

TEST_P(Estimation, BarsStayAsTheyAreAndOutOfTheSearch) {
  const Picture truth = leaves(112);
  Picture input = captured(truth, motion_psf(9, 30));
  const Index bar = 12L * 112;
  std::fill_n(input.values.begin(), bar, 1);
  Picture output{input.shape};
  const Result result = deblur(input.view(), output.view(), DeblurOptions{.weight = 0.0005, .run = run()});
  EXPECT_NEAR(result.psf.value_or(PsfEstimate{}).size, 9, 2);
  EXPECT_EQ(std::count(output.values.begin(), output.values.begin() + bar, 1), bar);
  const auto below = [&](const Picture& picture) {
    return Values(picture.values.begin() + 2 * bar, picture.values.end());
  };
  EXPECT_GT(psnr(below(output), below(truth)), psnr(below(input), below(truth)) + 4);
}

TEST_P(Estimation, StarsAndBeadsAreAveragedBetweenThePixels) {
  for (const Index depth : {1, 20}) {
    const PsfEstimate estimate = estimated(points({depth > 1 ? 56 : 84, 56, depth}, 1.3), {PsfKind::stars});
    EXPECT_EQ(estimate.kind, PsfKind::stars);
    const double peak = std::pow(2 * std::numbers::pi * 1.3 * 1.3, depth > 1 ? -1.5 : -1);
    EXPECT_NEAR(std::ranges::max(estimate.psf.values), peak, 0.05 * peak);
  }
}

TEST_P(Estimation, AStackWithoutBeadsNeedsItsOptics) {
  const Picture stack = with_noise(scene({32, 32, 8}), 0.01);
  EXPECT_FAILURE(InvalidData, estimated(stack), "no isolated beads");
  const Microscope optics{1.4, 0.5, 1.515, 0.1, 0.25};
  EXPECT_LT(max_difference(estimated(stack, {.microscope = optics}).psf.values, widefield_psf(optics, 8).values), 1e-7);
}

TEST_P(Estimation, ARoughPsfIsRefined) {
  const Picture input = captured(leaves(96), motion_psf(9, 30));
  EXPECT_NEAR(refine_psf(input.view(), motion_psf(7, 40), {}, run()).size, 9, 1);
}

TEST_P(Estimation, BadHintsAreNamedAndTheSearchCanBeCancelled) {
  const Picture input = captured(leaves(64), motion_psf(5, 0));
  EXPECT_FAILURE(InvalidArgument, estimated(input, {.region = Region{{40, 0, 0}, {40, 40, 1}}}), "within the picture");
  DeblurOptions options{.run = run()};
  options.run.callback = [](const Progress& progress) { return !progress.estimating; };
  Picture output{input.shape};
  EXPECT_EQ(deblur(input.view(), output.view(), options).stop_reason, StopReason::cancelled);
}

}  // namespace
}  // namespace proxsplit::test
