#include "imaging/choice/rules.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/capture/observe.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/short_schedule.hpp"

namespace proxsplit::detail {
namespace {

Regularizer regularizer_for(const Facts& facts, ConstView sample, const Psf& psf, const DeblurOptions& options) {
  if (is_finish(options.regularizer)) return Regularizer::texture;
  if (options.regularizer != Regularizer::automatic) return options.regularizer;
  const bool blurred = psf.shape.pixels() > 1;
  if (!open_choices(options).regularizer || options.noise == Noise::impulse) return Regularizer::tv;
  // Lights that a hand has shaken are a street's, not a sky's.
  const bool shaken = is_photograph(sample, options) && lopsidedness_of(psf) > 0.5;
  if (!facts.detectors.empty()) {
    // A surface that fills the frame, as the Moon's can, is more like a photograph than like lights on a floor.
    const bool surface = facts.fullness > 0.55 && !facts.shows_floor;
    // A thin path lets the scene into the finest detail, where it would pass for photons.
    const auto [across, down, deep] = core_width_of(psf);
    const bool optical = std::min(across, down) > 1.6 && lopsidedness_of(psf) < 0.5;
    const bool photons = (facts.counts_photons && optical && !surface) || options.noise == Noise::poisson;
    if (psf.shape.depth > 1 || (photons && !facts.points)) return Regularizer::adaptive;
  }
  if ((facts.starry || facts.points) && blurred && !shaken && options.boundary != Boundary::reflect)
    return Regularizer::stars;
  if (psf.shape.depth > 1) return Regularizer::soft;
  // Texture's windows are flat, and TV ties the planes of an unblurred volume together.
  return options.noise == Noise::gaussian && (blurred || sample.shape.depth == 1) ? Regularizer::texture
                                                                                  : Regularizer::tv;
}

std::vector<double> white_for(const Facts& facts, ConstView picture, const DeblurOptions& options) {
  std::vector<double> white = facts.white;
  if (options.white) {
    white.assign(picture.shape.channels, given_white(options, picture.type));
  } else if (!open_choices(options).white || options.noise == Noise::impulse) {
    return {};
  } else if (one_count(picture.type) > 0) {
    for (double& level : white) level = std::min(level, 1.0);  // whether or not the survey has seen it
  }
  return std::ranges::all_of(white, [](double level) { return std::isinf(level); }) ? std::vector<double>{} : white;
}

/// Light is not negative. Knowing that recovers much of the cone of frequencies that a microscope loses around its
/// axis, and keeps a clipped lamp from being paid for by a dark ring. Under a stack lies its camera's offset, too: with
/// room below that, a cell gets a dark halo.
std::optional<Bounds> box_for(const Facts& facts, const Statistics& light, const Recipe& recipe,
                              const DeblurOptions& options) {
  const bool automatic = recipe.schedule.automatic;
  if (options.box || (options.weight && !automatic) || options.run.algorithm != "auto") return options.box;
  const Capture& capture = recipe.capture;
  if (!capture.detectors.empty())
    return Bounds{std::max(std::ranges::min(capture.detectors, {}, &Detector::floor).floor - options.background,
                           light.least >= 0 ? 0 : -HUGE_VAL)};
  const bool volume = capture.psf->shape.depth > 1;
  if (recipe.prior.kind == Regularizer::soft && volume && facts.dark) {
    const double dark = curve_of(capture.encoding).to_light(*facts.dark) - options.background;
    return Bounds{light.least >= 0 ? std::max(dark, 0.0) : dark};
  }
  const bool lamps = automatic && !capture.white.empty() && std::isfinite(std::ranges::min(facts.white));
  return light.least >= 0 && (volume || lamps) ? std::optional(Bounds{}) : std::nullopt;
}

/// NaN where it takes the spectrum of a window.
double weight_for(const Facts& facts, const Recipe& recipe) {
  const auto& [capture, prior] = std::tie(recipe.capture, recipe.prior);
  const Index channels = recipe.suits.channels;
  const double passed = norm_of(*capture.psf);
  if (capture.noise == Noise::impulse) {
    // Both terms scale alike, so λ depends only on how much the PSF blurs.
    constexpr double without_blur = 0.6;
    constexpr double falls_with_blur = 1.2;
    return without_blur * std::pow(passed, falls_with_blur);
  }
  if (prior.kind == Regularizer::stars) {
    // The floor and the narrow PSF do the work. TV has to keep the noise from breaking into specks, and no more.
    constexpr Bounds share_of_noise{0.1, 0.4};
    const double noise = capture.curvature * prior.noise * passed;
    return std::clamp(weight_for_noise(prior.noise, recipe, channels), share_of_noise.low * noise,
                      share_of_noise.high * noise);
  }
  if (prior.kind == Regularizer::adaptive) return weight_for_noise(prior.noise, recipe, channels);
  if (capture.psf->shape.depth == 1) return NAN;
  // In a blurred volume the finest detail is noise alone, wherever it is measured.
  const double weight =
      weight_for_noise(std::max(facts.bright_noise, least_noise * prior.intensity_scale), recipe, channels);
  return prior.kind == Regularizer::soft ? 2 * weight : weight;  // which is quadratic, and so weaker, for noise
}

void adapt_to(const Facts& facts, const DeblurOptions& options, Recipe& recipe) {
  recipe.capture.detectors = facts.detectors;
  for (Detector& detector : recipe.capture.detectors)
    detector.floor = std::max(detector.floor, options.box ? options.box->low + options.background : -HUGE_VAL);
  recipe.prior.finest = std::clamp(0.55 * facts.softness, 0.05, 0.42);
  // Around spots the floor holds the noise back, but within a full specimen only the stiffness does.
  recipe.prior.stiffness = std::clamp(facts.fullness / 0.42, 0.7, 1.7);
  // The clearer the light and the wider the blur, the more there is to recover, and the fainter its trace.
  const double wanted = 5 * std::sqrt(facts.clarity / norm_of(*recipe.capture.psf));
  recipe.schedule.length =
      static_cast<int>(std::clamp(wanted, 16.0, recipe.capture.psf->shape.depth > 1 ? 120.0 : 200.0));
}

double curvature_for(Noise noise, double mean, double intensity_scale) {
  constexpr double darkest_mean = 0.01;
  constexpr double kink_width = 1.0 / 800;  // an absolute error bends only there
  if (noise == Noise::poisson) return 1 / std::max(mean, darkest_mean * intensity_scale);
  return noise == Noise::impulse ? (1 / kink_width) / intensity_scale : 1;
}

}  // namespace

bool is_photograph(ConstView sample, const DeblurOptions& options) {
  const Index channels = sample.shape.channels;
  return !options.scientific && sample.shape.depth == 1 &&
         ((sample.type == SampleType::uint8 && (channels == 1 || channels == 3)) ||
          (sample.type == SampleType::uint16 && channels == 3 && options.encoding));
}

bool may_adapt(ConstView sample, const Psf& psf, const DeblurOptions& options) {
  if (options.regularizer != Regularizer::automatic) return options.regularizer == Regularizer::adaptive;
  const bool measured = options.scientific || (sample.shape.channels == 1 && !options.encoding);
  return is_automatic(options) && options.boundary != Boundary::reflect && psf.shape.pixels() > 1 &&
         (psf.shape.depth > 1 || (measured && !is_photograph(sample, options)));
}

bool removes_outliers(const DeblurOptions& options) {
  return options.outliers == Outliers::remove || (open_choices(options).outliers && options.noise != Noise::impulse);
}

bool needs_facts(const DeblurOptions& options) {
  const AutomaticChoices open = open_choices(options);
  return is_automatic(options) || !options.weight || begins_with_tv(options.regularizer) || open.regularizer ||
         open.gamma || open.white || removes_outliers(options);
}

std::vector<std::optional<ToneCurve>> encodings_to_try(const DeblurOptions& options) {
  if (options.gamma == Gamma::srgb) return {ToneCurve{}};
  if (!options.encoding || !open_choices(options).gamma) return {std::nullopt};
  return {options.encoding, std::nullopt};
}

Recipe recipe_by_rules(const Facts& facts, const Light& light, ConstView sample, std::shared_ptr<const Psf> psf,
                       const DeblurOptions& options) {
  const bool automatic = is_automatic(options);
  const double scale = options.run.intensity_scale.value_or(light.statistics.intensity_scale());
  const pixel::Curve curve = curve_of(light.encoding);
  const double noise = curve.to_light(facts.median + facts.noise) - curve.to_light(facts.median);
  Recipe recipe{.capture = {.psf = std::move(psf),
                            .boundary = options.boundary,
                            .noise = options.noise,
                            .background = options.background,
                            .curvature = curvature_for(options.noise, light.statistics.mean, scale),
                            .encoding = light.encoding,
                            .screening = facts.screening,
                            .white = white_for(facts, sample, options),
                            .ragged_white = facts.ragged_white && (automatic || open_choices(options).white),
                            .keeps_empty_areas = automatic || facts.screening.zeros},
                .prior = {.intensity_scale = scale,
                          .spacing = relative_spacing(options.run),
                          .noise = std::max(noise, least_noise * scale)},
                .schedule = schedule_of(options.run),
                .suits = suits_for(Task::deblur, sample)};
  recipe.schedule.automatic = automatic;
  recipe.prior.kind = regularizer_for(facts, sample, *recipe.capture.psf, options);
  if (recipe.prior.kind == Regularizer::adaptive) adapt_to(facts, options, recipe);
  // The sky settles last, and must come out as calm as it went in.
  if (recipe.prior.kind == Regularizer::stars && facts.smoothed && automatic) recipe.schedule.tolerance /= 4;
  recipe.prior.box = box_for(facts, light.statistics, recipe, options);
  recipe.prior.weight = weight_for(facts, recipe);
  return recipe;
}

double white_for(const Statistics& facts, SampleType type) {
  if (type == SampleType::uint8) return 1;
  return facts.greatest > 0 ? facts.greatest : facts.intensity_scale();
}

Recipe recipe_by_rules(const Statistics& facts, ConstView sample, const InpaintOptions& options) {
  const bool volume = sample.shape.depth > 1;
  const bool suits_networks = !volume && (sample.shape.channels == 1 || sample.shape.channels == 3);
  require(options.fill != Fill::texture || !volume, "texture fills pictures, not volumes");
  require<InvalidData>(suits_networks || (options.loose != Loose::yes && options.regularizer != Regularizer::trained),
                       "a loose mask and the trained regularizer are for flat pictures in grey or RGB, not for ",
                       to_string(sample.shape));
  // Anything else is more likely a measurement, in which nothing should be invented.
  const bool photograph =
      !volume && options.photograph.value_or(sample.type == SampleType::uint8 || sample.shape.channels == 3);
  const bool invents = options.fill == Fill::texture || (options.fill == Fill::automatic && photograph);
  const bool open = options.regularizer == Regularizer::automatic;
  const bool trained = options.regularizer == Regularizer::trained || (open && invents && suits_networks);
  Regularizer kind = open || trained ? Regularizer::steered : options.regularizer;
  // Steering is 2-D; a volume gets the second differences without it.
  if (kind == Regularizer::steered && volume) kind = Regularizer::hessian;
  const double scale = options.run.intensity_scale.value_or(facts.intensity_scale());
  const bool trusts_mask = options.loose == Loose::automatic && !(photograph && suits_networks);
  return {
      .prior = {.kind = kind,
                .intensity_scale = scale,
                .spacing = relative_spacing(options.run),
                .finish = trained ? Finish::trained : Finish::none},
      .schedule = schedule_of(options.run),
      .filling = {.copies_patches = invents,
                  .has_source = static_cast<bool>(options.source),
                  .rim = options.rim,
                  .seed = options.seed,
                  .grain = options.fill == Fill::texture ? Grain::texture : (invents ? Grain::grain : Grain::none),
                  .loose = trusts_mask ? Loose::no : options.loose,
                  .white = facts.count > 0 || sample.type == SampleType::uint8 ? white_for(facts, sample.type) : scale,
                  .keeps_cores = open && !photograph && !invents},
      .suits = suits_for(Task::inpaint, sample)};
}

Finish finish_for(const Recipe& recipe, const Survey& survey, const DeblurOptions& options) {
  if (options.regularizer == Regularizer::denoiser) return Finish::denoiser;
  const Index channels = survey.shape.channels;
  const bool flat = unit_of(survey.shape, *recipe.capture.psf).depth == 1;
  if (options.regularizer == Regularizer::trained) {
    require<InvalidData>(flat && (channels == 1 || channels == 3),
                         "the trained regularizer is for flat pictures in grey or RGB, not for ",
                         to_string(survey.shape));
    return Finish::trained;
  }
  const bool photograph = survey.shape.depth == 1 && is_photograph(survey.sample.picture, options);
  constexpr double most_noise = 0.15;  // of white, and about the most in its lessons
  const double noise = noise_for_weight(recipe.prior.weight, recipe, channels) / recipe.capture.usual_slope.value_or(1);
  const bool open = options.regularizer == Regularizer::automatic && recipe.schedule.automatic;
  return open && photograph && noise < most_noise ? Finish::trained : Finish::none;
}

double short_effort_for(const Recipe& recipe, const RunOptions& options) {
  const Prior& prior = recipe.prior;
  if (names_solver(options) || !short_schedule_solves(recipe)) return 0;
  // The weaker the noise, the more detail the blur has nearly removed and yet lets through, and that converges last.
  constexpr double usual_weight = 4e-4;
  const double unit = prior.intensity_scale * std::sqrt(static_cast<double>(recipe.suits.channels));
  const double effort = std::sqrt(std::max(1.0, usual_weight * unit / prior.weight));
  return effort <= most_short_effort ? effort : 0;
}

void allow_for_noise(double deviation, const DeblurOptions& options, Recipe& recipe) {
  if (recipe.capture.noise == Noise::impulse || recipe.prior.kind == Regularizer::stars ||
      recipe.prior.kind == Regularizer::adaptive)
    return;
  const Index channels = recipe.suits.channels;
  const double needed = weight_for_noise(deviation * std::sqrt(static_cast<double>(channels)), recipe, channels);
  if (options.strength * needed <= recipe.prior.weight) return;
  recipe.prior.weight = needed;
  recipe.schedule.short_effort = short_effort_for(recipe, options.run);
  recipe.prior.weight *= options.strength;
}

std::string from_subject(const Subject& subject, bool given) {
  return text(given ? " from the marked " : " from a subject that fills ",
              std::max(std::round(100 * subject.share()), 1.0), "% of the picture");
}

Verdict verdict_on(const std::optional<PsfEstimate>& estimate, const Psf& psf) {
  if (!estimate) {
    return {Outcome::restored, psf.shape.pixels() > 1
                                   ? text("removed the given ", psf.field.empty() ? "blur" : "field of PSFs")
                                   : "removed noise"};
  }
  std::string blur = estimate->description;
  const Outcome outcome = estimate->doubtful ? Outcome::doubtful : Outcome::unchanged;
  if (estimate->kind == PsfKind::none) return {outcome, "left as it is: " + blur, estimate};
  if (estimate->doubtful) return {outcome, "written although " + blur, estimate};
  const bool named = estimate->kind == PsfKind::shake || estimate->kind == PsfKind::defocus;
  return {Outcome::restored,
          named ? "removed a " + blur.replace(blur.find(", "), 2, " of ") : "removed the blur (" + blur + ")",
          estimate};
}

}  // namespace proxsplit::detail
