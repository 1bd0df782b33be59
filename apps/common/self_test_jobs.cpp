#include "common/self_test_jobs.hpp"

#include <cmath>

namespace proxsplit::cli {
namespace {

using Opener = std::function<TrialJob::Plan(RunOptions)>;

Opener deblurring(const Psf& psf, const DeblurOptions& options, const std::string& algorithm = "auto") {
  return [=](RunOptions run) -> TrialJob::Plan {
    DeblurOptions all = options;
    all.run = std::move(run);
    all.run.algorithm = algorithm;
    return [plan = std::make_shared<Deblurrer>(psf, all)](const Specimen& input, View output) {
      return (*plan)(input.picture(), output);
    };
  };
}

Opener inpainting(const InpaintOptions& options) {
  return [=](RunOptions run) -> TrialJob::Plan {
    InpaintOptions all = options;
    all.run = std::move(run);
    return [plan = std::make_shared<Inpainter>(all)](const Specimen& input, View output) {
      return (*plan)(input.picture(), output, input.mask());
    };
  };
}

/// A job that found nothing would copy its input, and agree on any device.
Result if_restored(Result result) {
  if (result.outcome != Outcome::restored) throw Error("it changed nothing: " + result.reason);
  return result;
}

TrialJob::Plan finding_the_psf(const RunOptions& run) {
  const PsfOptions hints{PsfKind::shake, 11};  // without which so small a picture has many answers
  return [=](const Specimen& input, View output) {
    return if_restored(deblur(input.picture(), output, {.run = run, .estimate = hints}));
  };
}

TrialJob::Plan merging_a_burst(const RunOptions& run) {
  return [=](const Specimen& input, View output) {
    return if_restored(merge({input.picture(0), input.picture(1), input.picture(2)}, output, {.run = run}));
  };
}

TrialJob::Plan removing_dust(const RunOptions& run) {
  return [=](const Specimen& input, View output) {
    const std::vector<std::uint8_t> specks = find_dust(input.picture(), 1, run);
    const ConstView mask = dense_view(specks.data(), input.shape.with_channels(1));
    return if_restored(inpaint(input.picture(), output, mask, {.run = run}));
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
  const Psf field = psf_field({{soft, motion_psf(3, 0)}, {motion_psf(3, 90), soft}});
  // A search takes other turns when its sums are rounded otherwise.
  constexpr double after_a_search = 1e-2;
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
      {"deblur, a field", grey, 0, deblurring(field, {})},
      {"deblur, no PSF", grey, 0, finding_the_psf, specimens::shaken, after_a_search},
      {"merge", grey, 0, merging_a_burst, specimens::burst, after_a_search},
      {"inpaint, TV", grey, 32, inpainting({Regularizer::tv})},
      {"inpaint, steered colour", colour, 57, inpainting({Regularizer::steered})},
      {"inpaint, volume", volume, 0, inpainting({Regularizer::tv})},
      {"inpaint, dust", colour, 0, removing_dust, specimens::dusty},
      {"inpaint, a wide hole", grey, 0, inpainting({.fill = Fill::texture}), specimens::weave, after_a_search},
  };
}

Specimen specimen_for(const TrialJob& job, Index side) {
  const auto height = static_cast<Index>(static_cast<double>(side) / std::sqrt(job.shape.depth));
  return job.specimen({height * job.shape.width, height, job.shape.depth, job.shape.channels});
}

}  // namespace proxsplit::cli
