#include "core/engine.hpp"
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class TextureFill : public OnBackend {
 protected:
  InpaintOptions texture() const { return {.run = {.context = where()}, .fill = Fill::texture}; }
  static Mask disc(Shape shape, Index x0, Index y0, double radius) {
    Mask mask{shape};
    for_each_place(shape.with_channels(1), [&](Index x, Index y, Index /*z*/, Index /*c*/) {
      mask.marks[y * shape.width + x] = std::hypot(x - x0, y - y0) < radius ? 1 : 0;
    });
    return mask;
  }
  /// Slanted stripes, in light that grows to the right.
  static Picture stripes(Shape shape) {
    Picture picture{shape};
    for_each_place(shape, [&](Index x, Index y, Index z, Index c) {
      picture.at(x, y, z, c) = 0.3 + 0.002 * static_cast<double>(x + 20 * c) + ((x + y) % 10 < 4 ? 0.2 : 0);
    });
    return picture;
  }
  static Picture grain(Shape shape) { return with_noise({shape, Values(shape.size(), 0.5)}, 0.05); }
  static Values within(const Picture& picture, const Mask& mask, bool marked = true) {
    Values values;
    for (Index i = 0; i < picture.shape.size(); ++i) {
      if ((mask.marks[i % picture.shape.pixels()] != 0) == marked) values.push_back(picture.values[i]);
    }
    return values;
  }
};
ON_BOTH_DEVICES(TextureFill);

TEST_P(TextureFill, StripesGoOnThroughAWideHoleAndKnownPixelsStay) {
  const Picture truth = stripes({64, 56, 1, 3});
  const Mask mask = disc(truth.shape, 30, 26, 11);
  const Restored restored = inpainted(truth, mask, {.run = {.context = where()}});
  EXPECT_GT(psnr(within(restored.picture, mask), within(truth, mask)), 40);
  EXPECT_EQ(within(restored.picture, mask, false), within(truth, mask, false));
  EXPECT_DOUBLE_EQ(restored.result.textured, restored.result.filled);
  ASSERT_EQ(restored.result.textured_regions.size(), 1);
  EXPECT_EQ(restored.result.textured_regions[0].origin, (std::array<Index, 3>{16, 16, 0}));
  EXPECT_EQ(restored.result.rim, 0);
}

TEST_P(TextureFill, ATightMaskDoesNotBringItsObjectBack) {
  Picture picture{{56, 56}};
  for_each_place(picture.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    picture.at(x, y) = 0.5 + 0.4 * std::clamp((11 - std::hypot(x - 28, y - 28)) / 2, 0.0, 1.0);
  });
  const Mask mask = disc(picture.shape, 28, 28, 9.5);
  for (const Fill fill : {Fill::texture, Fill::smooth}) {
    const Restored restored = inpainted(picture, mask, {.run = {.context = where()}, .fill = fill});
    EXPECT_NEAR(restored.picture.at(28, 28), 0.5, 1e-3);
    EXPECT_EQ(restored.result.rim, 2);
    EXPECT_TRUE(restored.result.converged());
    EXPECT_EQ(within(restored.picture, mask, false), within(picture, mask, false));
  }
}

/// What does not depend on the device, and would be slow on a simulated one.
class TextureFillOnCpu : public TextureFill {};
INSTANTIATE_TEST_SUITE_P(, TextureFillOnCpu, testing::Values("cpu_float"), backend_name);

TEST_P(TextureFillOnCpu, GrainKeepsItsSizeWhateverTheThreadsOrTheHiddenPixels) {
  const Picture truth = grain({150, 140});
  const Mask mask = disc(truth.shape, 70, 70, 36);
  InpaintOptions options = texture();
  options.run.context.threads = 1;
  const Values filled = within(inpainted(truth, mask, options).picture, mask);
  EXPECT_NEAR(std::pow(10, -psnr(filled, Values(filled.size(), 0.5)) / 20), 0.05, 0.015);
  Picture spoiled = truth;
  spoiled.at(70, 70) = NAN;
  spoiled.at(50, 70) = 1e30;
  options.run.context.threads = 3;
  EXPECT_EQ(within(inpainted(spoiled, mask, options).picture, mask), filled);
  options.seed = 1;
  EXPECT_GT(max_difference(within(inpainted(truth, mask, options).picture, mask), filled), 0.05);
}

TEST_P(TextureFillOnCpu, MeasurementsAndNamedModelsGetNone) {
  const Picture grey = stripes({64, 56});
  const Picture colour = stripes({64, 56, 1, 3});
  const Mask mask = disc(grey.shape, 30, 26, 11);
  EXPECT_EQ(inpainted(grey, mask, {}).result.textured, 0);
  EXPECT_EQ(inpainted(colour, mask, {Regularizer::tv}).result.textured, 0);
  EXPECT_EQ(inpainted(colour, mask, {.run = {.algorithm = "chambolle-pock"}}).result.textured, 0);
  EXPECT_EQ(inpainted(colour, mask, {.fill = Fill::smooth}).result.textured, 0);
  EXPECT_GT(inpainted(grey, mask, {.regularizer = Regularizer::tv, .fill = Fill::texture}).result.textured, 0);
  EXPECT_FAILURE(InvalidArgument, inpainted(scene({9, 9, 3}), random_mask({9, 9, 3}, 0.1), texture()), "not volumes");
}

TEST_P(TextureFillOnCpu, ThinHolesAreFilledAsIfThereWereNoWideOne) {
  const Picture truth = scene({200, 90});
  Mask mask = disc(truth.shape, 40, 44, 16);
  Mask scratch{truth.shape};
  for (Index y = 0; y < 90; ++y) scratch.marks[y * 200 + 150] = mask.marks[y * 200 + 150] = 1;
  const InpaintOptions photograph{.photograph = true};
  const Restored both = inpainted(truth, mask, photograph);
  EXPECT_LT(
      max_difference(within(both.picture, scratch), within(inpainted(truth, scratch, photograph).picture, scratch)),
      0.01);
  EXPECT_NEAR(both.result.filled - both.result.textured, 90.0 / 18000, 1e-9);
  EXPECT_EQ(inpainted(truth, random_mask(truth.shape, 0.985), texture()).result.textured, 0);
}

TEST_P(TextureFillOnCpu, OnlyTheSourceIsCopied) {
  Picture picture = grain({260, 70});
  for_each_place(picture.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    if (x > 200) picture.at(x, y) = 0.5;
  });
  const Mask mask = disc(picture.shape, 40, 35, 16);
  Mask source = disc(picture.shape, 232, 35, 25);
  InpaintOptions options = texture();
  options.source = source.view();
  const Values middle = within(inpainted(picture, mask, options).picture, disc(picture.shape, 40, 35, 10));
  EXPECT_LT(max_difference(middle, Values(middle.size(), 0.5)), 0.03);
  source = disc(picture.shape, 232, 35, 3);
  options.source = source.view();
  EXPECT_FAILURE(InvalidData, inpainted(picture, mask, options), "no square of 8 known pixels");
  EXPECT_FAILURE(InvalidData, inpainted(grain({30, 30}), disc({30, 30}, 9, 9, 3), options), "the source mask is");
}

TEST_P(TextureFillOnCpu, HolesAtTheEdgeInAnyLayoutAndAtAnyScale) {
  for (const auto& [shape, scale] : {std::pair(Shape{83, 61}, 1e-4), std::pair(Shape{83, 61, 1, 5}, 3e4)}) {
    Picture truth = stripes(shape);
    for (double& value : truth.values) value *= scale;
    for (const Mask& mask : {disc(shape, 0, 0, 22), disc(shape, 82, 60, 22)}) {
      const Restored restored = inpainted(truth, mask, texture());
      EXPECT_GT(restored.result.textured, 0);
      EXPECT_GT(psnr(within(restored.picture, mask), within(truth, mask)) + 20 * std::log10(scale), 30);
    }
  }
  const Picture narrow = stripes({19, 18});  // which leaves nothing to copy
  const Restored restored = inpainted(narrow, disc(narrow.shape, 9, 9, 10), texture());
  EXPECT_EQ(restored.result.textured, 0);
  EXPECT_LT(max_difference(restored.picture.values, narrow.values), 0.4);
}

TEST_P(TextureFillOnCpu, ItKeepsWithinItsMemoryAndCanBeCancelled) {
  const Picture truth = stripes({400, 400, 1, 3});
  const Mask mask = disc(truth.shape, 200, 200, 40);
  InpaintOptions options = texture();
  options.run.max_memory = 6 << 20;
  Inpainter plan(options);
  Picture filled{truth.shape};
  EXPECT_EQ(plan(truth.view(), filled.view(), mask.view()).tiles, 1);
  EXPECT_LT(detail::engine(plan.context()).peak_bytes(), options.run.max_memory);
  EXPECT_GT(psnr(within(filled, mask), within(truth, mask)), 22);
  options.run.callback = [](const Progress& /*progress*/) { return false; };
  EXPECT_EQ(inpainted(truth, mask, options).result.stop_reason, StopReason::cancelled);
}

}  // namespace

}  // namespace proxsplit::test
