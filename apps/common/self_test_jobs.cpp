#include "common/self_test_jobs.hpp"

#include "pixel/random.hpp"

namespace proxsplit::cli {
namespace {

using Opener = std::function<TrialJob::Plan(RunOptions)>;

ConstView samples_in(const Specimen& input) { return dense_view(input.samples.data(), input.shape); }

Opener deblurring(const Psf& psf, const DeblurOptions& options, const std::string& algorithm = "auto") {
  return [=](RunOptions run) -> TrialJob::Plan {
    DeblurOptions all = options;
    all.run = std::move(run);
    all.run.algorithm = algorithm;
    return [plan = std::make_shared<Deblurrer>(psf, all)](const Specimen& input, View output) {
      return (*plan)(samples_in(input), output);
    };
  };
}

Opener inpainting(Regularizer regularizer) {
  return [=](RunOptions run) -> TrialJob::Plan {
    return [plan = std::make_shared<Inpainter>(InpaintOptions{regularizer, std::move(run)})](const Specimen& input,
                                                                                             View output) {
      return (*plan)(samples_in(input), output, dense_view(input.holes.data(), input.shape.with_channels(1)));
    };
  };
}

/// With too little memory for the whole picture.
Opener in_tiles(const Opener& open) {
  return [=](const RunOptions& run) -> TrialJob::Plan {
    return [=](const Specimen& input, View output) {
      RunOptions limited = run;
      limited.max_memory = input.shape.size() * (run.context.precision == Precision::float32 ? 56 : 112);
      return open(limited)(input, output);
    };
  };
}

}  // namespace

std::vector<TrialJob> trial_jobs() {
  constexpr Shape grey{};
  constexpr Shape colour{.channels = 3};
  constexpr Shape volume{.depth = 8};
  const Psf soft = gaussian_psf(1);
  const DeblurOptions plain{.weight = 0.002};
  const DeblurOptions periodic{.weight = 0.002, .boundary = Boundary::periodic};
  return {
      {"deblur, periodic", grey, 38 + 16, deblurring(soft, periodic)},
      {"deblur, Loris-Verhoeven", grey, 46 + 16, deblurring(soft, periodic, "loris-verhoeven")},
      {"deblur, colour", colour, 59 + 32, deblurring(motion_psf(5, 30), plain)},
      {"deblur, volume", volume, 0, deblurring(gaussian_psf(0.7, 0.7, 0.5), {.weight = 0.002, .box = Bounds{}})},
      {"deblur, Poisson", grey, 0, deblurring(soft, {.weight = 0.005, .noise = Noise::poisson})},
      {"deblur, TGV, reflect", grey, 0,
       deblurring(soft, {.weight = 0.002, .boundary = Boundary::reflect, .regularizer = Regularizer::tgv})},
      {"deblur, in tiles", {.width = 8}, 0, in_tiles(deblurring(box_psf(2, 2), {.weight = 0.002}))},
      {"deblur, automatic", grey, 0, deblurring(soft, {})},
      {"deblur, clipped, sRGB", colour, 0, deblurring(soft, {.white = 0.7, .gamma = Gamma::srgb})},
      {"deblur, trained", colour, 0, deblurring(soft, {.regularizer = Regularizer::trained})},
      {"deblur, stars", grey, 0, deblurring(soft, {.regularizer = Regularizer::stars})},
      {"deblur, automatic volume", volume, 0, deblurring(gaussian_psf(0.7, 0.7, 0.5), {})},
      {"inpaint, TV", grey, 32, inpainting(Regularizer::tv)},
      {"inpaint, steered colour", colour, 57, inpainting(Regularizer::steered)},
      {"inpaint, volume", volume, 0, inpainting(Regularizer::tv)},
  };
}

Specimen specimen_for(const TrialJob& job, Index side) {
  const auto height = static_cast<Index>(static_cast<double>(side) / std::sqrt(job.shape.depth));
  const Shape shape{height * job.shape.width, height, job.shape.depth, job.shape.channels};
  Specimen specimen{std::vector<float>(shape.size()), std::vector<std::uint8_t>(shape.pixels()), shape};
  for (Index i = 0; i < shape.size(); ++i) {
    const Index place = i / shape.channels;
    const Index row = place / shape.width;
    const double radius = std::hypot(place % shape.width, row % height, row / height);
    const double noise = static_cast<double>(pixel::random_bits(1, i) % 1001) / 1000 - 0.5;
    const double phase = radius / 4 + static_cast<double>(i % shape.channels) / 3;
    specimen.samples[i] = static_cast<float>(0.5 + 0.25 * std::tanh(2 * std::sin(phase)) + 0.03 * noise);
    specimen.holes[place] = pixel::random_bits(2, place) % 2;
  }
  return specimen;
}

}  // namespace proxsplit::cli
