// Saving a run's choices, and following them.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Recipes : public OnBackend {
 protected:
  RunOptions following(const Result& result) const {
    return {.context = where(), .recipe = recipe_from_json(recipe_to_json(*result.recipe))};
  }
  Restored replayed(const Picture& picture, const Result& result) const {
    Picture output{picture.shape};
    const Result again = deblur(picture.view(), output.view(), DeblurOptions{.run = following(result)});
    return {output, again};
  }
  const Psf psf = motion_psf(5, 30);
  const Picture input = with_noise(convolved(scene({44, 36, 1, 3}), psf, Boundary::reflect), 0.01);
};
ON_BOTH_DEVICES(Recipes);

TEST_P(Recipes, GiveTheSameBitsAndOtherPicturesTheSameTreatment) {
  for (DeblurOptions options :
       {DeblurOptions{.strength = 1.3, .encoding = ToneCurve{}}, DeblurOptions{.noise = Noise::poisson, .white = 0.7},
        DeblurOptions{.weight = 0.01,
        .boundary = Boundary::reflect,
        .run = {.algorithm = "pd3o", .rho = 1.2, .max_iterations = 9}}}) {
    options.run.context = where();
    options.run.tolerance = 0.01;
    const Restored first = deblurred(input, psf, options);
    const Restored again = replayed(input, first.result);
    EXPECT_EQ(again.picture.values, first.picture.values);
    EXPECT_EQ(recipe_to_json(*again.result.recipe), recipe_to_json(*first.result.recipe));
    EXPECT_EQ(replayed(with_noise(scene({30, 20, 1, 3}), 0.1), first.result).result.weight, first.result.weight);
  }
}

TEST_P(Recipes, RepeatAFillAndLeavingAPictureAlone) {
  const Mask mask = random_mask(input.shape, 0.3);
  const Restored first = inpainted(input, mask, {Regularizer::tv, {.context = where(), .max_iterations = 20}});
  EXPECT_EQ(inpainted(input, mask, {.run = following(first.result)}).picture.values, first.picture.values);
  EXPECT_FAILURE(InvalidData, replayed(input, first.result), "is for inpainting");

  Picture output{input.shape};
  const Result alone = deblur(input.view(), output.view(), DeblurOptions{.run = {.context = where()}});
  const Restored again = replayed(input, alone);
  EXPECT_EQ(again.result.outcome, Outcome::unchanged);
  EXPECT_EQ(again.picture.values, input.values);
}

TEST_P(Recipes, AreRefusedWithTheCause) {
  const Result result =
      deblurred(input, psf, {.weight = 0.01, .run = {.context = where(), .max_iterations = 1}}).result;
  EXPECT_FAILURE(InvalidData, replayed(scene({20, 20}), result), "3 channels, but this one has 1");
  EXPECT_FAILURE(InvalidArgument, Deblurrer(psf, {.run = following(result)}), "its own PSF");
  EXPECT_FAILURE(InvalidArgument, Deblurrer(DeblurOptions{.strength = 2, .run = following(result)}), "every choice");
  const std::string json = recipe_to_json(*result.recipe);
  for (const auto& [from, to, cause] : std::vector<std::array<std::string, 3>>{
           {R"("version": 1)", R"("version": 2)", "needs a newer proxsplit"},
           {"proxsplit recipe", "cake", "not a proxsplit recipe"},
           {R"("lambda": )", R"("lambda": -)", "prior.lambda is not a number within"},
           {R"("lambda")", R"("lamda": 1, "lambda")", "lamda is not a known key"},
           {R"("boundary")", R"("edge")", "boundary is missing"},
           {R"("psf": 0)", R"("psf": 1)", "is not in the list"},
           {R"("values":[)", R"("values":[0,)", "not as many values"},
           {R"("algorithm": "auto")", R"("algorithm": "magic")", "does not fit"},
           {R"("short_effort": 0.0)", R"("short_effort": 1.0)", "cannot solve this model"},
           {"]\n}", "]", "not JSON"}}) {
    ASSERT_NE(json.find(from), std::string::npos) << from;
    const std::string damaged = std::string(json).replace(json.find(from), from.size(), to);
    EXPECT_FAILURE(InvalidData, recipe_from_json(damaged), cause);
  }
}

}  // namespace
}  // namespace proxsplit::test
