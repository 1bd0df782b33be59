// Fields of PSFs, subjects and merges, against the scenes that the pictures were made from.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Varying : public OnBackend {
 protected:
  DeblurOptions options() const { return {.regularizer = Regularizer::texture, .run = {.context = where()}}; }
  static Psf swirl() {
    return psf_field({{motion_psf(7, 45), motion_psf(5, 0), motion_psf(7, 135)},
                      {motion_psf(7, 135), motion_psf(5, 0), motion_psf(7, 45)}});
  }
  static Picture swirled(const Picture& truth) {
    return with_noise(through_field(truth, swirl(), Boundary::reflect), 0.003);
  }
};
ON_BOTH_DEVICES(Varying);

TEST_P(Varying, AGivenFieldBeatsItsTypicalPsfAndItsRecipeRepeatsIt) {
  const Picture truth = leaves(64);
  const Picture input = swirled(truth);
  const auto [picture, result] = deblurred(input, swirl(), options());
  DeblurOptions uniform = options();
  uniform.estimate.field = BlurField::uniform;
  EXPECT_GT(psnr(picture.values, truth.values), psnr(input.values, truth.values) + 2);
  EXPECT_GT(psnr(picture.values, truth.values),
            psnr(deblurred(input, swirl(), uniform).picture.values, truth.values) + 3);

  Picture again{input.shape};
  const DeblurOptions replay{.run = {.context = where(), .recipe = recipe_from_json(recipe_to_json(*result.recipe))}};
  deblur(input.view(), again.view(), replay);
  EXPECT_EQ(again.values, picture.values);
  Picture other{{50, 64}};
  EXPECT_FAILURE(InvalidData, deblur(leaves(64).cropped(0, 0, 50, 64).view(), other.view(), replay), "of 64x64");
}

TEST_P(Varying, ANamedModelReportsTheObjectiveUnderTheField) {
  const Picture input = swirled(leaves(24));
  DeblurOptions named{
      .weight = 0.01, .boundary = Boundary::reflect, .run = {.context = where(), .tolerance = 0, .max_iterations = 25}};
  const auto [picture, result] = deblurred(input, swirl(), named);
  const auto objective = [&](const Picture& x) {
    const Values blurred = through_field(x, swirl(), Boundary::reflect).values;
    double squares = 0;
    for (std::size_t i = 0; i < blurred.size(); ++i) squares += std::pow(blurred[i] - input.values[i], 2);
    return squares / 2 + 0.01 * total_variation(x);
  };
  EXPECT_NEAR(result.objective, objective(picture), 1e-4 * result.objective);
  EXPECT_LT(result.objective, 0.8 * objective(input));
  named.run.algorithm = "admm";
  EXPECT_FAILURE(InvalidArgument, deblurred(input, swirl(), named), "condat-vu");
}

TEST_P(Varying, ASubjectIsRestoredAndItsGroundKeepsEveryBit) {
  const Picture truth = leaves(64);
  Mask mask{truth.shape};
  Picture cover{truth.shape};
  Picture layer{truth.shape};
  for (Index i = 0; i < truth.shape.size(); ++i) {
    mask.marks[i] = std::hypot(i % 64 - 34, (i >> 6) - 30) < 22 ? 1 : 0;
    cover.values[i] = mask.marks[i];
    layer.values[i] = mask.marks[i] * truth.values[i];
  }
  const Psf psf = motion_psf(7, 20);
  Picture input = convolved(layer, psf, Boundary::reflect);
  cover = convolved(cover, psf, Boundary::reflect);
  for (Index i = 0; i < truth.shape.size(); ++i) input.values[i] += (1 - cover.values[i]) * truth.values[i];
  input = with_noise(input, 0.003);
  DeblurOptions only = options();
  only.only = mask.view();
  const auto [picture, result] = deblurred(input, psf, only);
  for (Index i = 0; i < truth.shape.size(); ++i)
    ASSERT_TRUE(mask.marks[i] == 1 || picture.values[i] == input.values[i]);
  EXPECT_GT(psnr(picture.values, truth.values), psnr(input.values, truth.values) + 2);

  Picture again{input.shape};
  deblur(input.view(), again.view(),
         {.run = {.context = where(), .recipe = recipe_from_json(recipe_to_json(*result.recipe))}});
  EXPECT_EQ(again.values, picture.values);
  EXPECT_FAILURE(InvalidData, deblurred(leaves(48), psf, only), "subject is for pictures of 64x64");
  std::ranges::fill(mask.marks, 0);
  EXPECT_FAILURE(InvalidData, deblurred(input, psf, only), "marks no pixel");
}

TEST_P(Varying, StretchedStarsGiveTheirField) {
  Picture sky{{168, 140}};
  const auto sigma_at = [](double x) { return 1.1 + 0.7 * x / 167; };
  for_each_place(sky.shape, [&](Index x, Index y, Index, Index) {
    const Index column = x / 28;
    const double sigma = sigma_at(static_cast<double>(28 * column + 14));
    const double across = (static_cast<double>(x % 28) - 14) / sigma;
    const double down = (static_cast<double>(y % 28) - 14) / 1.3;
    sky.at(x, y) = 0.02 + 0.6 / sigma * std::exp(-(across * across + down * down) / 2);
  });
  const Psf found = estimate_psf(with_noise(sky, 0.0005).view(), {}, {.context = where()}).psf;
  ASSERT_EQ(found.field.size(), 7U);
  for (const int column : {1, 5}) {
    const Psf& psf = found.field[3][column];
    const double next_over_peak = psf.values[psf.values.size() / 2 + 1] / psf.values[psf.values.size() / 2];
    EXPECT_NEAR(std::sqrt(-0.5 / std::log(next_over_peak)), sigma_at(167.0 * column / 6), 0.08);
  }
}

TEST_P(Varying, FramesMergeIntoMoreThanTheBestOfThem) {
  const Picture wide = leaves(80);
  const Picture truth = wide.cropped(8, 8, 64, 64);
  std::vector<Picture> frames;
  for (const auto& [x, y, degrees] : {std::tuple(8, 8, 0), {11, 6, 60}, {5, 9, 120}}) {
    const Picture blurred = convolved(wide, motion_psf(7, degrees), Boundary::reflect);
    frames.push_back(with_noise(blurred.cropped(x, y, 64, 64), 0.005, x));
  }
  for (double& value : frames[2].values) value *= 0.7;
  frames.push_back(leaves(60));
  Picture merged{truth.shape};
  const std::vector<ConstView> views{frames[0].view(), frames[1].view(), frames[2].view(), frames[3].view()};
  const Result result = merge(views, merged.view(), options());
  const auto inner = [](const Picture& picture) { return picture.cropped(6, 6, 52, 52).values; };
  EXPECT_GT(psnr(inner(merged), inner(truth)), psnr(inner(frames[0]), inner(truth)) + 4);
  ASSERT_EQ(result.frames.size(), 4U);
  EXPECT_NEAR(result.frames[0].weight + result.frames[1].weight + result.frames[2].weight, 1, 1e-9);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "60x60", result.frames[3].left_out);
  EXPECT_FAILURE(InvalidData, merge({views[0], views[3]}, merged.view(), options()), "frame 1: it is 60x60");
  DeblurOptions cancelled = options();
  cancelled.run.callback = [](const Progress& /*progress*/) { return false; };
  EXPECT_EQ(merge(views, merged.view(), cancelled).stop_reason, StopReason::cancelled);
}

}  // namespace
}  // namespace proxsplit::test
