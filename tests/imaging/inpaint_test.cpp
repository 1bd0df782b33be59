#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Inpaint : public OnBackend {
 protected:
  InpaintOptions with(Regularizer regularizer) const { return {regularizer, {.context = where()}}; }
  static Mask rectangles(Shape shape, const std::vector<std::array<Index, 4>>& corners_and_sizes) {
    Mask mask{shape};
    for (const auto& [x, y, width, height] : corners_and_sizes) {
      for (Index i = 0; i < width * height; ++i) mask.marks[(y + i / width) * shape.width + x + i % width] = 255;
    }
    return mask;
  }
};
ON_BOTH_DEVICES(Inpaint);

TEST_P(Inpaint, KnownPixelsAreUntouchedAndHiddenOnesDoNotMatter) {
  const Picture input = with_noise(scene({41, 29, 1, 3}), 0.01);
  const Mask mask = random_mask(input.shape, 0.5);
  Picture spoiled = input;
  for (Index i = 0; i < input.shape.size(); ++i) {
    if (mask.marks[i % input.shape.pixels()] != 0) spoiled.values[i] = i % 2 == 0 ? NAN : 1e30;
  }
  const Values result = inpainted(input, mask, with(Regularizer::steered)).picture.values;
  EXPECT_EQ(result, inpainted(spoiled, mask, with(Regularizer::steered)).picture.values);
  for (Index i = 0; i < input.shape.size(); ++i)
    ASSERT_TRUE(mask.marks[i % input.shape.pixels()] != 0 || result[i] == input.values[i]);
}

TEST_P(Inpaint, AFlatPictureIsFilledExactlyAtEdgesAndCorners) {
  const Picture flat{{45, 37}, Values(1665, 0.3F)};
  const Mask mask = rectangles(flat.shape, {{0, 0, 9, 7}, {38, 30, 7, 7}, {0, 20, 45, 2}, {20, 0, 5, 5}});
  for (int kind = 0; kind <= static_cast<int>(Regularizer::steered); ++kind) {
    const Restored restored = inpainted(flat, mask, with(static_cast<Regularizer>(kind)));
    EXPECT_EQ(max_difference(restored.picture.values, flat.values), 0) << kind;
    EXPECT_TRUE(restored.result.converged()) << kind;
  }
}

TEST_P(Inpaint, SteeringBeatsTvAndScalesWithTheInput) {
  const Picture truth = scene({69, 57});
  const Mask mask = random_mask(truth.shape, 0.7);
  const Values steered = inpainted(truth, mask, with(Regularizer::steered)).picture.values;
  EXPECT_GT(psnr(steered, truth.values),
            psnr(inpainted(truth, mask, with(Regularizer::tv)).picture.values, truth.values) + 1);
  for (const double scale : {1e-4, 3e4}) {
    Picture scaled = truth;
    for (double& value : scaled.values) value *= scale;
    Values result = inpainted(scaled, mask, with(Regularizer::steered)).picture.values;
    for (double& value : result) value /= scale;
    EXPECT_LT(max_difference(result, steered), 1e-3);
  }
}

TEST_P(Inpaint, AWideHoleIsFilledAcross) {
  Picture halves{{96, 96}};
  for_each_place(halves.shape,
                 [&](Index x, Index y, Index /*z*/, Index /*c*/) { halves.at(x, y) = x < 48 ? 0.2 : 0.8; });
  const Restored restored = inpainted(halves, rectangles(halves.shape, {{8, 28, 80, 40}}), with(Regularizer::tv));
  EXPECT_TRUE(restored.result.converged());
  EXPECT_LT(total_variation(restored.picture), 1.001 * total_variation(halves));
}

TEST_P(Inpaint, LocalStepsReachTheSameObjectiveSooner) {
  const Picture input = scene({96, 80});
  const Mask mask = random_mask(input.shape, 0.85);
  InpaintOptions options = with(Regularizer::tv);
  const Result local = inpainted(input, mask, options).result;
  options.run.algorithm = "chambolle-pock";
  const Result uniform = inpainted(input, mask, options).result;
  EXPECT_NEAR(local.objective / uniform.objective, 1, 1e-3);
  EXPECT_LT(local.iterations, uniform.iterations);
}

TEST_P(Inpaint, SeparateHolesReportTheWholeObjective) {
  const Picture input = scene({300, 200});
  const Restored restored =
      inpainted(input, rectangles(input.shape, {{9, 9, 4, 4}, {280, 180, 5, 5}}), with(Regularizer::tv));
  EXPECT_NEAR(restored.result.objective / total_variation(restored.picture), 1, 1e-5);
  EXPECT_DOUBLE_EQ(restored.result.filled, 41.0 / 60000);
}

TEST_P(Inpaint, AwkwardSizesAndMasks) {
  for (const Shape& shape : {Shape{1, 1}, Shape{31, 1}, Shape{1, 9}, Shape{2, 2}, Shape{7, 6, 5}, Shape{9, 7, 1, 4}}) {
    const Picture input = scene(shape);
    EXPECT_LT(max_difference(inpainted(input, random_mask(shape, 0.4), with(Regularizer::steered)).picture.values,
                             input.values),
              0.6)
        << to_string(shape);
  }
  const Picture input = scene({5, 5});
  EXPECT_FAILURE(InvalidData, inpainted(input, rectangles(input.shape, {{0, 0, 5, 5}}), with(Regularizer::tv)),
                 "no pixel is known");
}

}  // namespace
}  // namespace proxsplit::test
