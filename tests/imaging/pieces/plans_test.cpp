// Plans, views, threads and tiles.
#include <cfenv>
#include <future>

#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Plans : public OnBackend {
 protected:
  /// The largest mean difference along a row or a column, away from the frame, in 8-bit grey levels.
  static double worst_line(const Picture& a, const Picture& b) {
    constexpr Index frame = 16;
    const Index width = a.shape.width - 2 * frame;
    const Index height = a.shape.height - 2 * frame;
    Values lines(width + height);
    for_each_place({width, height}, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
      const double difference = 255 * std::abs(a.at(x + frame, y + frame) - b.at(x + frame, y + frame));
      lines[x] += difference / static_cast<double>(height);
      lines[width + y] += difference / static_cast<double>(width);
    });
    return max_difference(lines, Values(lines.size()));
  }
  const Psf psf = motion_psf(7, 60);
};
ON_BOTH_DEVICES(Plans);

TEST_P(Plans, AReusedPlanAndAStridedViewGiveTheSamePicture) {
  const Picture input = with_noise(scene({50, 40}), 0.01);
  const DeblurOptions options{.weight = 0.003, .run = {.context = where()}};
  Deblurrer plan(psf, options);
  Picture output{input.shape};
  plan(input.view(), output.view());
  const Region region{{7, 5, 0}, {31, 23, 1}};
  const Values before = output.values;
  plan(input.view().region(region), output.view().region(region));
  EXPECT_EQ(output.cropped(7, 5, 31, 23).values, deblurred(input.cropped(7, 5, 31, 23), psf, options).picture.values);
  EXPECT_EQ(output.at(6, 5), before[5 * 50 + 6]);
  plan(input.view(), output.view());
  EXPECT_EQ(output.values, before);
}

TEST_P(Plans, OnePlanServesGreyAndColourOfOneSize) {
  const DeblurOptions options{.weight = 0.003, .run = {.context = where(), .max_iterations = 8}};
  Deblurrer plan(psf, options);
  for (const Index channels : {1, 3, 1}) {
    const Picture input = with_noise(scene({24, 20, 1, channels}), 0.01);
    Picture output{input.shape};
    plan(input.view(), output.view());
    EXPECT_EQ(output.values, deblurred(input, psf, options).picture.values);
  }
}

TEST_P(Plans, SeparatePlansRunOnSeparateThreads) {
  const Picture input = with_noise(scene({48, 40}), 0.01);
  const auto work = [&] {
    return deblurred(input, psf, {.weight = 0.003, .run = {.context = where()}}).picture.values;
  };
  std::future<Values> first = std::async(std::launch::async, work);
  std::future<Values> second = std::async(std::launch::async, work);
  const Values expected = work();
  EXPECT_EQ(first.get(), expected);
  EXPECT_EQ(second.get(), expected);
}

TEST_P(Plans, TheFloatingPointModeIsLeftAsItWas) {
  deblurred(scene({40, 30}), psf, {.run = {.context = where()}});
  const volatile float tiny = 1e-38F;
  EXPECT_GT(tiny / 100, 0);
  EXPECT_EQ(std::fegetround(), FE_TONEAREST);
}

TEST_P(Plans, DeblurredTilesHaveNoSeams) {
  const Picture input = with_noise(convolved(scene({230, 170}), psf, Boundary::reflect), 0.01);
  DeblurOptions options{.weight = 0.002, .run = {.context = where()}};
  const Restored whole = deblurred(input, psf, options);
  options.run.max_memory = 1500000;
  const Restored tiled = deblurred(input, psf, options);
  EXPECT_GT(tiled.result.tiles, 2);
  EXPECT_LT(worst_line(tiled.picture, whole.picture), 0.25);
}

TEST_P(Plans, TilesClaimNoCertificate) {
  const RunOptions run{.context = where(), .max_iterations = 16, .gap = 0.5, .max_memory = 800000};
  const Result result = deblurred(scene({300, 12}), psf, {.weight = 0.002, .run = run}).result;
  EXPECT_GT(result.tiles, 1);
  EXPECT_FALSE(result.gap.has_value());
}

TEST_P(Plans, InpaintedTilesHaveNoSeams) {
  const Picture input = scene({260, 120});
  const Mask mask = random_mask(input.shape, 0.6);
  InpaintOptions options{.run = {.context = where()}};
  const Restored whole = inpainted(input, mask, options);
  options.run.max_memory = 4000000;
  const Restored tiled = inpainted(input, mask, options);
  EXPECT_GT(tiled.result.tiles, 1);
  EXPECT_LT(worst_line(tiled.picture, whole.picture), 0.25);
}

TEST_P(Plans, VolumesAreTiledToo) {
  const Picture input = with_noise(convolved(scene({16, 12, 200}), box_psf(1, 1, 3), Boundary::reflect), 0.01);
  DeblurOptions options{.weight = 0.003, .run = {.context = where()}};
  const Values whole = deblurred(input, box_psf(1, 1, 3), options).picture.values;
  options.run.max_memory = 2500000;
  const Restored tiled = deblurred(input, box_psf(1, 1, 3), options);
  EXPECT_GT(tiled.result.tiles, 1);
  EXPECT_GT(psnr(tiled.picture.values, whole), 55);
}

TEST_P(Plans, TooLittleMemoryIsRefusedWithTheAmountNeeded) {
  EXPECT_FAILURE(OutOfMemory,
                 deblurred(scene({200, 200}), psf, {.weight = 0.01, .run = {.context = where(), .max_memory = 1000}}),
                 "needs 1 MB");
#ifndef __SANITIZE_ADDRESS__  // its allocator ends the process instead
  EXPECT_THROW(Array(context(), {1 << 22, 1 << 22}), OutOfMemory);
#endif
  EXPECT_EQ(norm(array({2}, {3, 4})), 5);
}

}  // namespace
}  // namespace proxsplit::test
