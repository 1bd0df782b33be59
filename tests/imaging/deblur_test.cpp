// What users of other tools report: ranges, borders, PSF centres, blank results, weights and odd sizes.
#include <random>

#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Deblur : public OnBackend {
 protected:
  DeblurOptions defaults() const { return {.run = {.context = where()}}; }
  const Psf shake = motion_psf(9, 30);
  const Picture wide = scene({80 + shake.shape.width - 1, 64 + shake.shape.height - 1});
  const Picture truth = wide.cropped(shake.shape.width / 2, shake.shape.height / 2, 80, 64);
  const Picture clean = convolved(wide, shake, Boundary::unknown);
  const Picture capture = with_noise(clean, 0.01);
  double quality(const Picture& input, const DeblurOptions& options, ConstView mask = {}) const {
    return psnr(deblurred(input, shake, options, mask).picture.values, truth.values);
  }
};
ON_BOTH_DEVICES(Deblur);

TEST_P(Deblur, TheDefaultBoundaryDoesNotRing) {
  DeblurOptions options = defaults();
  options.weight = 0.002;
  const double unknown = quality(capture, options);
  options.boundary = Boundary::periodic;
  EXPECT_GT(unknown, psnr(capture.values, truth.values) + 7);
  EXPECT_GT(unknown, quality(capture, options) + 5);
}

TEST_P(Deblur, TheAutomaticWeightIsNearTheBestAndCanBeReused) {
  DeblurOptions options = defaults();
  options.regularizer = Regularizer::tv;
  const Restored automatic = deblurred(capture, shake, options);
  options.weight = automatic.result.weight;
  EXPECT_EQ(deblurred(capture, shake, options).picture.values, automatic.picture.values);
  for (const double strength : {0.25, 0.5, 2.0, 4.0}) {
    options.strength = strength;
    EXPECT_GT(psnr(automatic.picture.values, truth.values), quality(capture, options) - 0.7) << strength;
  }
  EXPECT_GT(quality(clean, defaults()), psnr(automatic.picture.values, truth.values) + 5);
}

TEST_P(Deblur, ARoughPsfStillImprovesThePicture) {
  const Picture input = with_noise(clean, 0.004);
  EXPECT_GT(psnr(deblurred(input, motion_psf(10.5, 30), defaults()).picture.values, truth.values),
            psnr(input.values, truth.values));
}

TEST_P(Deblur, AVolumeLeftToItselfStaysNonnegative) {
  Picture point{{12, 12, 9}};
  point.at(6, 6, 4) = 1;
  const Psf psf = gaussian_psf(0.7, 0.7, 0.7);
  DeblurOptions options = defaults();
  options.run.max_iterations = 16;
  const Restored restored = deblurred(convolved(point, psf, Boundary::reflect), psf, options);
  EXPECT_GE(*std::min_element(restored.picture.values.begin(), restored.picture.values.end()), 0);
  options.weight = restored.result.weight;
  EXPECT_FALSE(deblurred(point, psf, options).result.box.has_value());
}

TEST_P(Deblur, TheResultScalesWithTheInput) {
  for (const Noise noise : {Noise::gaussian, Noise::poisson, Noise::impulse}) {
    DeblurOptions options = defaults();
    options.noise = noise;
    const Picture small = capture.cropped(0, 0, 40, 32);
    const Values expected = deblurred(small, shake, options).picture.values;
    for (const double scale : {1e-4, 3e4}) {
      Picture scaled = small;
      for (double& value : scaled.values) value *= scale;
      Values result = deblurred(scaled, shake, options).picture.values;
      for (double& value : result) value /= scale;
      EXPECT_LT(max_difference(result, expected), 2e-3) << scale << " with noise " << static_cast<int>(noise);
    }
  }
}

TEST_P(Deblur, EveryDepthGivesTheSamePictureInItsOwnUnits) {
  std::vector<std::uint8_t> bytes(capture.values.size());
  std::vector<std::uint16_t> counts(bytes.size());  // 12 bits in 16
  for (std::size_t i = 0; i < bytes.size(); ++i) counts[i] = 16 * (bytes[i] = std::lround(255 * capture.values[i]));
  Picture from_bytes{capture.shape};
  Picture from_counts{capture.shape};
  DeblurOptions options = defaults();
  options.scientific = true;  // or the bytes alone would pass for a photograph
  deblur(dense_view(bytes.data(), capture.shape), from_bytes.view(), shake, options);
  deblur(dense_view(counts.data(), capture.shape), from_counts.view(), shake, options);
  for (double& value : from_counts.values) value /= 16;
  EXPECT_LT(max_difference(from_bytes.values, from_counts.values), 0.3);
  EXPECT_NEAR(mean_of(from_bytes.values), 255 * mean_of(truth.values), 0.5);
}

TEST_P(Deblur, IntensityAndChannelRatiosAreKept) {
  Picture input = with_noise(convolved(scene({40, 30, 1, 3}), shake, Boundary::periodic), 0.01);
  for_each_place(input.shape, [&](Index x, Index y, Index z, Index c) { input.at(x, y, z, c) *= std::pow(0.3, c); });
  DeblurOptions options = defaults();
  options.boundary = Boundary::periodic;
  const Values result = deblurred(input, shake, options).picture.values;
  for (Index start = 0; start < 3600; start += 1200) {
    EXPECT_NEAR(
        mean_of({&result[start], &result[start] + 1200}) / mean_of({&input.values[start], &input.values[start] + 1200}),
        1, 1e-4);
  }
}

TEST_P(Deblur, DeadAndNanPixelsAreIgnored) {
  const Mask dead = random_mask(capture.shape, 0.05);
  Picture saturated = capture;
  Picture missing = capture;
  for (std::size_t i = 0; i < dead.marks.size(); ++i) {
    if (dead.marks[i] != 0) saturated.values[i] = 50, missing.values[i] = NAN;
  }
  const Values masked = deblurred(saturated, shake, defaults(), dead.view()).picture.values;
  EXPECT_EQ(masked, deblurred(missing, shake, defaults()).picture.values);
  EXPECT_GT(psnr(masked, truth.values), quality(capture, defaults()) - 1);
}

TEST_P(Deblur, EachNoiseModelSuitsItsNoise) {
  Picture salted = capture;
  Picture counted = clean;
  const Mask salt = random_mask(capture.shape, 0.1);
  std::mt19937 generator(1);
  for (std::size_t i = 0; i < salt.marks.size(); ++i) {
    if (salt.marks[i] != 0) salted.values[i] = static_cast<double>(i % 2);
    counted.values[i] = std::poisson_distribution<int>(500 * (clean.values[i] + 0.1))(generator) / 500.0;
  }
  EXPECT_GT(quality(salted, {.noise = Noise::impulse, .run = defaults().run}), psnr(capture.values, truth.values) + 4);
  EXPECT_GT(quality(counted, {.noise = Noise::poisson, .background = 0.1, .run = defaults().run}),
            psnr(capture.values, truth.values) + 2);
}

TEST_P(Deblur, FlatAndBlackPicturesStayAsTheyAre) {
  for (const double level : {0.0, 0.4}) {
    for (const Noise noise : {Noise::gaussian, Noise::poisson}) {
      const Picture flat{{21, 16}, Values(336, level)};
      const Restored restored = deblurred(flat, shake, {.noise = noise, .run = defaults().run});
      EXPECT_LT(max_difference(restored.picture.values, flat.values), 1e-4);
      EXPECT_TRUE(restored.result.converged());
      EXPECT_LT(restored.result.iterations, 200);
    }
  }
}

TEST_P(Deblur, AWeightThatFlattensEverythingConverges) {
  const DeblurOptions options{.weight = 0.1, .run = {.context = where(), .max_iterations = 1000}};
  for (const unsigned seed : {1, 2, 3}) {
    const Picture sky = with_noise({{8, 8}, Values(64, 0.8)}, 0.002, seed);
    EXPECT_TRUE(deblurred(sky, {}, options).result.converged());
  }
}

TEST_P(Deblur, AwkwardSizesComeBackWhole) {
  for (const Shape& shape : {Shape{1, 1}, Shape{45, 1}, Shape{1, 7}, Shape{2, 3}, Shape{45, 45}}) {
    const Picture input = scene(shape);
    const Values result = deblurred(input, gaussian_psf(0.7), defaults()).picture.values;
    EXPECT_LT(max_difference(result, input.values), 0.5) << to_string(shape);
  }
}

TEST_P(Deblur, TheGapClosesAtAPrimeSize) {
  const DeblurOptions options{
      .weight = 0.002, .boundary = Boundary::periodic, .run = {.context = where(), .max_iterations = 200, .gap = 0.01}};
  EXPECT_TRUE(deblurred(with_noise(scene({131, 12}), 0.01), box_psf(2, 2), options).result.converged());
}

TEST_P(Deblur, AnEvenPsfHasItsCentreAtHalfItsSize) {
  Psf spike{{4, 6}, Values(24)};
  spike.values[3 * 4 + 2] = 1000;
  for (const Boundary boundary : {Boundary::unknown, Boundary::reflect, Boundary::periodic}) {
    EXPECT_LT(max_difference(
                  deblurred(truth, spike, {.weight = 1e-5, .boundary = boundary, .run = defaults().run}).picture.values,
                  truth.values),
              1e-3);
  }
}

TEST_P(Deblur, APlanarPsfLeavesThePlanesOfAVolumeApart) {
  const Picture volume = scene({24, 20, 3});
  const DeblurOptions options{.weight = 0.01, .run = {.context = where(), .intensity_scale = 1}};
  const Values all = deblurred(volume, shake, options).picture.values;
  EXPECT_EQ(Values(all.begin(), all.begin() + 480),
            deblurred(volume.cropped(0, 0, 24, 20), shake, options).picture.values);
}

TEST_P(Deblur, SrgbIsDeblurredInLinearLight) {
  const auto coded = [](Picture picture) {
    for (double& value : picture.values) value = 1.055 * std::pow(value, 1 / 2.4) - 0.055;
    return picture;
  };
  const auto score = [&](bool srgb) {
    return psnr(deblurred(coded(clean), shake, {.weight = 1e-4, .srgb = srgb, .run = defaults().run}).picture.values,
                coded(truth).values);
  };
  EXPECT_GT(score(true), score(false) + 3);
}

TEST_P(Deblur, BadInputIsRefusedByName) {
  EXPECT_FAILURE(InvalidData, deblurred(capture, {{2}, {0, 0}}, defaults()), "all its values are zero");
  EXPECT_FAILURE(InvalidData, deblurred(capture, {{2}, {1, NAN}}, defaults()), "not finite");
  EXPECT_FAILURE(InvalidData, deblurred({{4, 4}, Values(16, NAN)}, shake, defaults()), "no pixel is known");
  EXPECT_FAILURE(InvalidData, deblurred(capture, shake, defaults(), Mask{{4, 4}}.view()), "the mask is 4x4");
  EXPECT_FAILURE(InvalidData, deblurred(capture, gaussian_psf(1, 1, 1), defaults()), "3-D");
}

}  // namespace
}  // namespace proxsplit::test
