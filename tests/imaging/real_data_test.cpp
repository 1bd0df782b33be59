// What automatic runs make of pictures that are not the paper's model.
#include "imaging/capture/light.hpp"
#include "imaging/choice/scene.hpp"
#include "imaging/inspect/noise.hpp"
#include "pixel/texture.hpp"
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class RealData : public OnBackend {
 protected:
  DeblurOptions automatic() const { return {.run = {.context = where()}}; }
  DeblurOptions named(Regularizer regularizer, std::optional<double> weight = {}) const {
    return {.weight = weight, .regularizer = regularizer, .run = {.context = where()}};
  }
  static Picture captured(const Picture& truth, const Psf& psf, double noise) {
    return with_noise(convolved(truth, psf, Boundary::reflect), noise);
  }
  /// A faint scene under a weave, which TV flattens.
  static Picture cloth(Shape shape) {
    Picture picture = scene(shape);
    for_each_place(shape, [&](Index x, Index y, Index z, Index c) {
      picture.at(x, y, z, c) =
          0.3 + 0.3 * picture.at(x, y, z, c) +
          0.06 * std::sin(0.9 * static_cast<double>(x) + 2 * std::sin(0.07 * static_cast<double>(y))) +
          0.04 * std::sin(0.8 * static_cast<double>(y));
    });
    return picture;
  }
  /// Over the samples, clipped to 1, at which `counts(x, y)` holds.
  template <class Counts>
  static double psnr_where(const Picture& a, const Picture& b, Counts counts) {
    Values left;
    Values right;
    for_each_place(a.shape, [&](Index x, Index y, Index z, Index c) {
      if (!counts(x, y)) return;
      left.push_back(std::min(a.at(x, y, z, c), 1.0));
      right.push_back(std::min(b.at(x, y, z, c), 1.0));
    });
    return psnr(left, right);
  }
  const Psf soft = gaussian_psf(1);
  const Psf shake = motion_psf(9, 30);
};
ON_BOTH_DEVICES(RealData);

TEST_P(RealData, TextureBeatsTvAtAnyWeightInGreyInColourAndWithoutABlur) {
  for (const auto& [channels, psf] : {std::pair(1, soft), std::pair(3, box_psf(3, 2)), std::pair(1, Psf{})}) {
    const Picture truth = cloth({72, 56, 1, channels});
    const Picture input = captured(truth, psf, 0.02);
    const Restored restored = deblurred(input, psf, automatic());
    EXPECT_EQ(restored.result.regularizer, Regularizer::texture);
    EXPECT_TRUE(restored.result.white.empty() && restored.result.ignored == 0);
    for (const double factor : {0.25, 0.5, 1.0, 2.0}) {
      const Picture cartoon = deblurred(input, psf, named(Regularizer::tv, factor * restored.result.weight)).picture;
      EXPECT_GT(psnr(restored.picture.values, truth.values), psnr(cartoon.values, truth.values) + 0.5)
          << channels << " " << factor;
    }
    EXPECT_EQ(deblurred(input, psf, named(Regularizer::texture, restored.result.weight)).picture.values,
              restored.picture.values);
  }
}

TEST_P(RealData, ADrawingGetsTv) {
  Picture stripes{{64, 48}};
  for_each_place(stripes.shape,
                 [&](Index x, Index y, Index /*z*/, Index /*c*/) { stripes.at(x, y) = (x + y) % 16 < 7 ? 0.7 : 0.2; });
  const Restored restored = deblurred(captured(stripes, shake, 0.005), shake, automatic());
  EXPECT_EQ(restored.result.regularizer, Regularizer::tv);
  EXPECT_GT(psnr(restored.picture.values, stripes.values), 35);
}

TEST_P(RealData, WindowsShrinkAsTheirDefinitionSays) {
  const Shape shape{19, 8};
  const Values noisy = random_values(shape.size(), 1);
  const Values guide = random_values(shape.size(), 2);
  const Array sum(context(), shape);
  const Array weights(context(), shape);
  const std::array both{array(shape, noisy), array(shape, guide)};
  detail::backend_of(sum).launch(pixel::ShrinkWindows{detail::field(both[0]),
                                                      detail::field(both[1]),
                                                      detail::field(sum),
                                                      detail::field(weights),
                                                      {detail::whole(shape), -3, 0, 1},
                                                      0.5},
                                 detail::grid_of(shape));
  const auto basis = [](int k, int i) { return std::cos(M_PI * (i + 0.5) * k / 8) * std::sqrt(k == 0 ? 0.125 : 0.25); };
  Values expected(shape.size());
  for (int left = -3; left < 19; left += 8) {
    const auto place = [&](int i) {
      return i / 8 * 19 + std::min(std::max(left + i % 8, -1 - left - i % 8), 37 - left - i % 8);
    };
    Values window(64);
    double kept = 0;
    for (int k = 0; k < 64; ++k) {
      const auto wave = [&](int i) { return basis(k / 8, i / 8) * basis(k % 8, i % 8); };
      double coefficient = 0;
      double hint = 0;
      for (int i = 0; i < 64; ++i) coefficient += wave(i) * noisy[place(i)], hint += wave(i) * guide[place(i)];
      const double gain = k == 0 ? 1 : std::pow(hint, 4) / (std::pow(hint, 4) + std::pow(0.5, 4));
      kept += gain * gain;
      for (int i = 0; i < 64; ++i) window[i] += gain * coefficient * wave(i);
    }
    for (int i = 0; i < 64; ++i) {
      if (left + i % 8 >= 0 && left + i % 8 < 19) expected[place(i)] = window[i] / kept;
    }
  }
  EXPECT_LT(max_difference(sum.to_vector(), expected), 1e-6);
}

TEST_P(RealData, NoiseAndItsCorrelationAreMeasured) {
  const Picture noise = with_noise({{128, 128}}, 0.02);
  EXPECT_NEAR(detail::white_noise_in(array(noise.shape, captured(scene(noise.shape), soft, 0.02).values)), 0.02, 0.001);
  EXPECT_NEAR(detail::describe_residual(array(noise.shape, noise.values), 128 * 128).correlation_area, 1, 0.03);
  // Amplitudes that follow |cos| have the squared mean 8/π² of their power.
  const Picture pairs = convolved(noise, box_psf(2, 1), Boundary::periodic);
  EXPECT_NEAR(detail::describe_residual(array(noise.shape, pairs.values), 128 * 128).correlation_area, M_PI * M_PI / 8,
              0.03);
}

TEST_P(RealData, TextureThatFillsTheFrameDoesNotPassForNoise) {
  const Picture grain = convolved(with_noise({{128, 128}}, 0.3, 7), gaussian_psf(0.7), Boundary::periodic);
  const Psf disk = disk_psf(2);
  const Array input = array(grain.shape, captured(grain, disk, 0.001).values);
  EXPECT_GT(detail::white_noise_in(input), 0.002);
  EXPECT_NEAR(detail::fit_scene(input, disk, 1).value_or(detail::SceneFit{}).noise, 0.001, 0.0004);
  // What a wrong PSF cannot explain counts as noise.
  EXPECT_GT(detail::fit_scene(input, disk_psf(2.3), 1).value_or(detail::SceneFit{}).noise, 0.003);
}

TEST_P(RealData, WithoutABlurTheQuietestPlacesTellTheNoise) {
  Picture picture = convolved(with_noise({{128, 128}}, 0.2, 7), gaussian_psf(0.5), Boundary::periodic);
  for_each_place({48, 128}, [&](Index x, Index y, Index /*z*/, Index /*c*/) { picture.at(x, y) = 0; });
  const Array input = array(picture.shape, with_noise(picture, 0.01).values);
  EXPECT_NEAR(detail::fit_scene(input, box_psf(1, 1), 1).value_or(detail::SceneFit{}).noise, 0.01, 0.0015);
}

TEST_P(RealData, PlainNoiseGetsNoMoreWeightThanItsDeviation) {
  const Picture input = with_noise({{96, 96}, Values(96L * 96, 0.5)}, 0.05);
  DeblurOptions options = automatic();
  options.regularizer = Regularizer::texture;
  EXPECT_NEAR(deblurred(input, box_psf(1, 1), options).result.weight, 0.05, 0.005);
}

TEST_P(RealData, StepsAtEveryEighthPixelCountAsNoise) {
  Picture picture = captured(scene({131, 131}), soft, 0.002);
  EXPECT_EQ(detail::block_noise_in(array(picture.shape, picture.values)), 0);
  const Picture offsets = with_noise({{17, 17}}, 0.01);
  for_each_place(picture.shape,
                 [&](Index x, Index y, Index /*z*/, Index /*c*/) { picture.at(x, y) += offsets.at(x / 8, y / 8); });
  // A step of the variance 2σ² has a third difference of up to twice its height.
  EXPECT_NEAR(detail::block_noise_in(array(picture.shape, picture.values)), 0.01 * std::sqrt(8.0 / 20), 0.001);
}

TEST_P(RealData, ClippedLampsLoseTheirTrailsAndSpoilNothing) {
  const Picture plain = cloth({96, 72});
  Picture lit = plain;
  for_each_place({2, 2}, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    lit.at(20 + x, 20 + y) = lit.at(70 + x, 50 + y) = 30;
  });
  const auto from_lamps = [](Index x, Index y) {
    return std::min(std::hypot(x - 20.5, y - 20.5), std::hypot(x - 70.5, y - 50.5));
  };
  const auto restored = [&](const Picture& truth, const DeblurOptions& options) {
    const Values values = captured(truth, shake, 0.004).values;
    std::vector<std::uint16_t> counts(values.size());  // 12 bits in 16
    for (std::size_t i = 0; i < values.size(); ++i) counts[i] = std::lround(4095 * std::clamp(values[i], 0.0, 1.0));
    Restored out{{truth.shape}, {}};
    out.result = deblur(dense_view(counts.data(), truth.shape), out.picture.view(), shake, options);
    for (double& value : out.picture.values) value /= 4095;
    return out;
  };
  const Restored with = restored(lit, automatic());
  const Restored without = restored(plain, automatic());
  ASSERT_EQ(with.result.white.size(), 1);
  EXPECT_NEAR(65535 * with.result.white[0], 4095, 0.01);
  const auto away = [&](Index x, Index y) { return from_lamps(x, y) > 14; };
  const auto on_trails = [&](Index x, Index y) { return from_lamps(x, y) > 3 && from_lamps(x, y) < 14; };
  EXPECT_GT(psnr_where(with.picture, lit, away), psnr_where(without.picture, plain, away) - 1);
  EXPECT_GT(psnr_where(with.picture, lit, on_trails), 25);

  DeblurOptions options = named(Regularizer::tv, with.result.weight);
  EXPECT_LT(psnr_where(restored(lit, options).picture, lit, on_trails), 22);
  options.white = 4095;
  for (const char* algorithm : {"admm", "condat-vu"}) {
    options.run.algorithm = algorithm;
    options.run.max_iterations = 1000;
    EXPECT_GT(psnr_where(restored(lit, options).picture, lit, on_trails), 23) << algorithm;
  }
}

TEST_P(RealData, AnOverexposedPictureDoesNotRunAway) {
  Picture truth = cloth({72, 56});
  for_each_place(truth.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    truth.at(x, y) *= 1 + 0.12 * static_cast<double>(x);
  });
  Picture input = captured(truth, soft, 0.001);
  for (double& value : input.values) value = std::min(value, 1.0);
  const Restored restored = deblurred(input, soft, automatic());
  EXPECT_EQ(restored.result.stop_reason, StopReason::schedule);
  EXPECT_LE(restored.result.iterations, 200 + 8);  // with the rounds of the texture prior
  const auto below_white = [&](Index x, Index y) { return input.at(x, y) < 1; };
  EXPECT_GT(psnr_where(restored.picture, truth, below_white), psnr_where(input, truth, below_white) + 1);
}

TEST_P(RealData, EachChannelHasItsOwnWhiteLevel) {
  Picture input = captured(scene({64, 48, 1, 3}), soft, 0.01);
  for_each_place(input.shape, [&](Index x, Index y, Index z, Index c) {
    input.at(x, y, z, c) = std::min(input.at(x, y, z, c), std::array{0.625, 9.0, 0.75}[c]);
  });
  EXPECT_EQ(deblurred(input, soft, automatic()).result.white, (Values{0.625, HUGE_VAL, 0.75}));
}

TEST_P(RealData, TheSrgbCurveIsThatOfItsStandardAndIsUndone) {
  Values stored = random_values(500, 3, -0.1, 1.1);
  for (const double far : {1e-30, 0.0, 1.0, 7.0, 3e4}) stored.push_back(far);
  const Array light = detail::decoded(array({std::ssize(stored)}, stored), ToneCurve{});
  const Values found = light.to_vector();
  const Values back = detail::encoded(light, ToneCurve{}).to_vector();
  for (std::size_t i = 0; i < stored.size(); ++i) {
    const double expected = stored[i] <= 0.04045 ? stored[i] / 12.92 : std::pow((stored[i] + 0.055) / 1.055, 2.4);
    ASSERT_NEAR(found[i], expected, 4e-6 * std::abs(expected));
    ASSERT_NEAR(back[i], stored[i], 4e-6 * std::abs(stored[i]));
  }
  EXPECT_TRUE(std::isnan(detail::decoded(array({1}, {NAN}), ToneCurve{}).to_vector()[0]));
}

TEST_P(RealData, TheDataDecideWhetherTheBlurCameBeforeTheCurve) {
  const auto mapped = [](Picture picture, double (*curve)(double)) {
    for (double& value : picture.values) value = curve(value);
    return picture;
  };
  const Picture truth = scene({80, 64});
  const Picture light = mapped(truth, [](double v) { return std::pow((v + 0.055) / 1.055, 2.4); });
  const Picture before = with_noise(
      mapped(captured(light, shake, 0), [](double v) { return 1.055 * std::pow(v, 1 / 2.4) - 0.055; }), 0.003);
  DeblurOptions options = automatic();
  options.encoding = ToneCurve{};
  const Restored decoded = deblurred(before, shake, options);
  EXPECT_EQ(decoded.result.encoding, ToneCurve{});
  EXPECT_GT(psnr(decoded.picture.values, truth.values),
            psnr(deblurred(before, shake, automatic()).picture.values, truth.values) + 3);
  EXPECT_FALSE(deblurred(captured(truth, shake, 0.003), shake, options).result.encoding.has_value());
}

TEST_P(RealData, StarsKeepTheirFluxAndGainNoRings) {
  constexpr double noise = 0.001;
  const Psf seeing = gaussian_psf(2);
  const Values fluxes{0.05, 2, 10, 50};
  Picture sky{{96, 96}, Values(std::size_t{96} * 96, 0.01)};
  for (Index i = 0; i < 4; ++i) sky.at(24 + i % 2 * 48, 24 + i / 2 * 48) += fluxes[i];
  const Restored restored = deblurred(captured(sky, seeing, noise), seeing, automatic());
  EXPECT_EQ(restored.result.regularizer, Regularizer::stars);
  EXPECT_LT(restored.result.iterations, 400);
  EXPECT_GT(std::ranges::min(restored.picture.values), 0.01 - 5 * noise);
  for (Index i = 1; i < 4; ++i) {
    const Picture star = restored.picture.cropped(16 + i % 2 * 48, 16 + i / 2 * 48, 17, 17);
    const double peak = star.at(8, 8) - 0.01;
    EXPECT_NEAR(17 * 17 * (mean_of(star.values) - 0.01) / fluxes[i], 1, 0.05);
    const double sigma = std::sqrt(fluxes[i] / (2 * M_PI * peak));
    EXPECT_TRUE(sigma > 0.7 && sigma < 0.7 * 2) << sigma;
    EXPECT_NEAR((star.at(7, 8) + star.at(9, 8)) / (star.at(8, 7) + star.at(8, 9)), 1, 0.1);
  }
}

TEST_P(RealData, WildSamplesAndACosmicRayDoNoHarm) {
  const Picture truth = scene({80, 64});
  Picture input = captured(truth, gaussian_psf(1.5), 0.01);
  const Restored tame = deblurred(input, gaussian_psf(1.5), automatic());
  input.at(0, 5) = -1000;
  input.at(50, 40) = 60;
  for (Index i = 0; i < 6; ++i) input.at(30 + i, 10 + i) += 5;
  const Restored wild = deblurred(input, gaussian_psf(1.5), automatic());
  EXPECT_EQ(wild.result.ignored, 8);
  EXPECT_GT(psnr(wild.picture.values, truth.values), psnr(tame.picture.values, truth.values) - 0.2);
  DeblurOptions options = named(Regularizer::tv, 0.002);
  options.run.max_iterations = 8;
  EXPECT_EQ(deblurred(input, gaussian_psf(1.5), options).result.ignored, 0);
  options.outliers = Outliers::remove;
  EXPECT_EQ(deblurred(input, gaussian_psf(1.5), options).result.ignored, 8);
}

TEST_P(RealData, EmptyAreasComeBackAsTheyWent) {
  const Picture truth = scene({120, 56});
  const Picture whole = captured(truth, soft, 0.005);
  const auto inside = [](Index x, Index y) { return x > 63 + y / 4; };
  const double expected = psnr_where(deblurred(whole, soft, automatic()).picture, truth, inside);
  for (const double empty : {0.0, std::nan("")}) {
    for (const std::size_t memory :
         {0, context().is_cuda() ? 600000 : 400000}) {  // in tiles, the first has no data at all
      Picture input = whole;
      for_each_place(input.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
        input.at(x, y) = x < 60 + y / 4 ? empty : input.at(x, y);
      });
      DeblurOptions options = automatic();
      options.run.max_memory = memory;
      const Restored restored = deblurred(input, soft, options);
      EXPECT_EQ(restored.result.ignored, 56 * 60 + 4 * 91);
      EXPECT_GT(psnr_where(restored.picture, truth, inside), expected - 1);
      for (const double value : restored.picture.cropped(0, 0, 55, 56).values)
        ASSERT_TRUE(value == empty || (std::isnan(empty) && std::isnan(value)));
    }
  }
}

TEST_P(RealData, ABlackGroundIsData) {
  Picture truth{{64, 64}};
  for_each_place({20, 20}, [&](Index x, Index y, Index /*z*/, Index /*c*/) { truth.at(x + 20, y + 20) = 0.8; });
  EXPECT_EQ(deblurred(convolved(truth, box_psf(5, 5), Boundary::reflect), box_psf(5, 5), automatic()).result.ignored,
            0);
}

TEST_P(RealData, ACellOnACameraOffsetGetsNoDarkHalo) {
  Picture cell{{28, 28, 12}};
  for_each_place(cell.shape, [&](Index x, Index y, Index z, Index /*c*/) {
    cell.at(x, y, z) = std::hypot(x - 14, y - 14, z - 6) < 8 ? 0.6 : 0.2;
  });
  // The PSF is a little too wide, as a model's often is.
  const Restored restored =
      deblurred(captured(cell, gaussian_psf(1, 1, 1), 0.01), gaussian_psf(1.2, 1.2, 1.2), automatic());
  EXPECT_EQ(restored.result.regularizer, Regularizer::adaptive);
  EXPECT_GT(std::ranges::min(restored.picture.values), 0.2 - 0.04);
}

TEST_P(RealData, TextureInTilesIsThatOfTheWhole) {
  const Picture input = captured(cloth({210, 60}), soft, 0.01);
  DeblurOptions options = named(Regularizer::texture, 0.001);
  const Restored whole = deblurred(input, soft, options);
  options.run.max_memory = 800000;
  const Restored tiled = deblurred(input, soft, options);
  EXPECT_GT(tiled.result.tiles, 1);
  EXPECT_GT(psnr(tiled.picture.values, whole.picture.values), 60);
}

TEST(ResampledPsf, IsTheSameGaussianAtAnotherSpacing) {
  const Psf fine = resampled(gaussian_psf(1.5, 3, 2.7), {0.1, 0.1, 0.1}, {0.05, 0, 0.18});
  const Psf expected = gaussian_psf(3, 3, 1.5);
  EXPECT_NEAR(std::ranges::max(fine.values) / std::ranges::max(expected.values), 1, 0.01);
  EXPECT_LT(std::abs(inspect(fine).centroid_offset[2]), 1e-9);
  EXPECT_THROW(resampled(expected, {1, 1, 1}, {1e-3, 1e-3, 1e-3}), InvalidData);
}

}  // namespace
}  // namespace proxsplit::test
