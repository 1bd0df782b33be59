#include "imaging/options.hpp"

#include "imaging/names.hpp"
#include "imaging/priors/denoiser.hpp"
#include "imaging/solvers/short_schedule.hpp"

namespace proxsplit {

std::vector<std::string> imaging_algorithms() {
  return {"admm",
          "loris-verhoeven",
          "chambolle-pock",
          "pdfp",
          "condat-vu",
          "pd3o",
          "generalized-chambolle-pock",
          "primal-dual-douglas-rachford",
          "proximal-multipliers"};
}

namespace detail {
namespace {

bool has_no_f(const std::string& algorithm) {
  return algorithm == "loris-verhoeven" || algorithm == "proximal-multipliers";
}

/// Names the algorithms that fit, if this one does not.
void require_algorithm_fits(const std::string& name, Regularizer regularizer, bool inpainting, bool gaussian,
                            bool box) {
  const std::vector<std::string> all = imaging_algorithms();
  const auto obstacle = [&](const std::string& candidate) -> std::string {
    if (std::ranges::find(all, candidate) == all.end()) return "it is not an algorithm for these models";
    if (has_no_f(candidate) && (inpainting || box))
      return inpainting ? "it cannot fix the known pixels" : "it cannot hold a box";
    if (candidate == "loris-verhoeven" && !gaussian) return "it needs Gaussian noise and no white level or subject";
    if (candidate == "admm" && regularizer == Regularizer::steered) return "no FFT inverts steered differences";
    return "";
  };
  if (name == "auto" || obstacle(name).empty()) return;
  std::string fitting = "auto";
  for (const std::string& candidate : all) fitting += obstacle(candidate).empty() ? ", " + candidate : "";
  throw InvalidArgument(text("the algorithm '", name, "' does not fit: ", obstacle(name), ". These do: ", fitting));
}

void check_run_options(const RunOptions& options) {
  require(options.tolerance >= 0 && std::isfinite(options.tolerance), "the tolerance cannot be ", options.tolerance);
  require(options.max_iterations >= 0, "the number of iterations cannot be ", options.max_iterations);
  const auto positive = [](double value) { return value > 0 && std::isfinite(value); };
  require(positive(options.gap.value_or(1)), "the gap must be positive");
  require(positive(options.intensity_scale.value_or(1)), "the intensity scale must be positive");
  for (const double step : options.spacing) require(positive(step), "a spacing must be positive, not ", step);
  for (const auto& [name, step] :
       {std::pair("rho", options.rho), std::pair("tau", options.tau), std::pair("sigma", options.sigma)}) {
    require<UnsafeSteps>(positive(step.value_or(1)), "unsafe steps: ", name, " > 0 must hold, but ", name, " = ",
                         step.value_or(1));
  }
}

/// What no option has settled.
AutomaticChoices unsettled(const DeblurOptions& options) {
  return {options.regularizer == Regularizer::automatic, options.gamma == Gamma::automatic && !options.srgb,
          !options.white, options.outliers == Outliers::automatic, options.estimate.field == BlurField::automatic};
}

RunOptions as_in_recipe(const RunOptions& run, bool names_model) {
  const RunOptions usual;
  const Schedule& schedule = run.recipe->schedule;
  require(!names_model && !names_solver(run) && !run.skip_convergence_check && run.tolerance == usual.tolerance &&
              run.max_iterations == usual.max_iterations && run.spacing == usual.spacing && !run.intensity_scale &&
              (run.context.precision == usual.context.precision || run.context.precision == schedule.precision),
          "a recipe holds every choice, so it takes no option of the model or the solver");
  return following(schedule, run);
}

}  // namespace

bool names_solver(const RunOptions& run) {
  return run.algorithm != "auto" || run.rho || run.tau || run.sigma || run.gap;
}

DeblurOptions checked(DeblurOptions options) {
  const PsfOptions& hints = options.estimate;
  options.denoiser = guarded(std::move(options.denoiser));
  if (options.run.recipe) {
    const auto [regularizer, gamma, white, outliers, field] = unsettled(options);
    options.run =
        as_in_recipe(options.run, !(regularizer && gamma && white && outliers && field) || options.weight ||
                                      options.strength != 1 || options.boundary != Boundary::unknown ||
                                      options.noise != Noise::gaussian || options.background != 0 || options.box ||
                                      hints.kind || hints.size != 0 || hints.region || hints.refine || options.only ||
                                      options.if_doubtful != IfDoubtful::keep || options.amount != 1);
    return options;
  }
  const auto usable = [](double value) { return value >= 0 && std::isfinite(value); };
  require(usable(options.weight.value_or(0)), "the weight lambda must be finite and not negative");
  require(usable(options.strength), "the strength must be finite and not negative");
  require(options.amount >= 0 && options.amount <= 1, "the amount runs from 0 to 1, not ", options.amount);
  require(usable(options.background), "the background must be finite and not negative");
  require(options.background == 0 || options.noise == Noise::poisson, "a background level needs Poisson noise");
  require(options.regularizer != Regularizer::steered, "the steered regularizer is for inpainting only");
  require(!options.box ||
              (options.box->low <= options.box->high && options.box->low < HUGE_VAL && options.box->high > -HUGE_VAL),
          "a box needs low <= high");
  require(hints.size == 0 || (hints.size >= 3 && hints.size <= 401), "the PSF's size must be from 3 to 401, not ",
          hints.size);
  require(hints.kind != PsfKind::given && hints.kind != PsfKind::none,
          "a PSF can be looked for as shake, defocus or stars");
  require(!options.only || (!hints.region && options.boundary == Boundary::unknown),
          "a subject's mask says where the PSF is looked for, and leaves the boundary unknown");
  require(hints.field != BlurField::varying || !(options.only || hints.region || hints.refine),
          "a varying field is looked for in the whole frame, and not from a given PSF");
  require(options.white.value_or(1) > 0, "the white level must be positive");
  require(!options.srgb || options.gamma != Gamma::linear, "the samples cannot be both sRGB and linear");
  if (options.srgb) options.gamma = Gamma::srgb;
  const ToneCurve curve = options.encoding.value_or(ToneCurve{});
  require(curve.exponent > 0 && curve.slope > 0 && usable(curve.exponent + curve.slope) && usable(curve.offset) &&
              usable(curve.knee),
          "a tone curve needs a positive exponent and slope, and an offset and a knee that are not negative");
  if (curve.exponent == 1) options.encoding.reset();
  require(!options.denoiser || options.regularizer == Regularizer::automatic ||
              options.regularizer == Regularizer::denoiser,
          "a denoiser takes the place of the regularizer, so name only one");
  require(options.denoiser || options.regularizer != Regularizer::denoiser,
          "only the library and the Python package can be given a denoiser, and none was");
  if (options.denoiser) options.regularizer = Regularizer::denoiser;
  const bool has_rounds = options.regularizer == Regularizer::texture || is_finish(options.regularizer);
  require(!has_rounds || options.noise == Noise::gaussian, "the ", name_in(regularizer_names, options.regularizer),
          " regularizer needs Gaussian noise");
  const bool adaptive = options.regularizer == Regularizer::adaptive;
  require(!(adaptive || options.regularizer == Regularizer::stars) || options.boundary != Boundary::reflect, "the ",
          name_in(regularizer_names, options.regularizer), " regularizer needs an unknown or periodic boundary");
  require(!adaptive || (options.noise != Noise::impulse && !names_solver(options.run)),
          "the adaptive regularizer has its own solver, and needs Gaussian or Poisson noise");
  const bool quadratic =
      options.noise == Noise::gaussian && std::isinf(options.white.value_or(HUGE_VAL)) && !options.only;
  const bool tv = options.regularizer == Regularizer::tv || options.regularizer == Regularizer::automatic;
  require(!options.run.gap || (tv && quadratic),
          "a duality gap is available for the tv regularizer with Gaussian noise and no white level or subject");
  require_algorithm_fits(options.run.algorithm, options.regularizer, false, quadratic,
                         options.box || options.regularizer == Regularizer::stars);
  check_run_options(options.run);
  return options;
}

DeblurOptions checked_for_merging(const DeblurOptions& options) {
  const PsfOptions& hints = options.estimate;
  require(!options.run.recipe && !options.only && !hints.kind && !hints.region && !hints.refine &&
              hints.field != BlurField::varying && options.boundary == Boundary::unknown,
          "a merge finds one PSF for each whole frame, so it takes no recipe, subject, field, boundary or kind of PSF");
  require(options.amount == 1, "a merge has no one input to blend with, so it takes no amount");
  DeblurOptions usable = checked(options);
  usable.denoiser = options.denoiser;  // which the plan guards
  return usable;
}

bool is_automatic(const DeblurOptions& options) {
  const bool weight_alone =
      options.weight && options.regularizer == Regularizer::automatic && !options.still_automatic.regularizer;
  return options.regularizer >= Regularizer::automatic && !weight_alone && !names_solver(options.run);
}

AutomaticChoices open_choices(const DeblurOptions& options) {
  const AutomaticChoices open = unsettled(options);
  if (is_automatic(options)) return open;
  const AutomaticChoices& asked = options.still_automatic;
  // A choice stays off if the solver that is named could not follow it.
  const RunOptions& run = options.run;
  return {open.regularizer && asked.regularizer && !run.gap && !has_no_f(run.algorithm), open.gamma && asked.gamma,
          open.white && asked.white && !run.gap && run.algorithm != "loris-verhoeven", open.outliers && asked.outliers,
          open.field && asked.field && run.algorithm != "admm" && !run.gap && !has_no_f(run.algorithm)};
}

std::vector<std::string> choices_given_up(const DeblurOptions& options) {
  std::vector<std::string> names;
  for (const auto& [name, choice] :
       {std::pair("regularizer", &AutomaticChoices::regularizer), std::pair("gamma", &AutomaticChoices::gamma),
        std::pair("white", &AutomaticChoices::white), std::pair("outliers", &AutomaticChoices::outliers)}) {
    if (unsettled(options).*choice && !(open_choices(options).*choice)) names.emplace_back(name);
  }
  return names;
}

InpaintOptions with_named_model(InpaintOptions options) {
  const bool open = options.regularizer == Regularizer::automatic;
  if ((open || options.regularizer == Regularizer::trained) && !names_solver(options.run)) return options;
  if (open) options.regularizer = Regularizer::steered;
  options.rim = Rim::keep;
  if (options.loose == Loose::automatic) options.loose = Loose::no;
  if (options.fill == Fill::automatic && !options.source) options.fill = Fill::smooth;
  return options;
}

InpaintOptions checked(InpaintOptions options) {
  if (options.run.recipe) {
    const bool usual = options.regularizer == Regularizer::steered || options.regularizer == Regularizer::automatic;
    options.run = as_in_recipe(options.run, !usual || options.fill != Fill::automatic || options.seed != 0 ||
                                                options.rim != Rim::automatic || options.loose != Loose::automatic);
    return options;
  }
  require(!options.source || options.fill != Fill::smooth,
          "a source is for texture, which a smooth fill does not copy");
  if (options.source) options.fill = Fill::texture;
  if (options.regularizer == Regularizer::steered) options.regularizer = Regularizer::automatic;
  options = with_named_model(std::move(options));
  const Regularizer solved =
      options.regularizer == Regularizer::automatic || options.regularizer == Regularizer::trained
          ? Regularizer::steered
          : options.regularizer;
  require(solved <= Regularizer::steered, "the ", name_in(regularizer_names, options.regularizer),
          " regularizer is for deblurring only");
  require(!options.run.gap || options.regularizer == Regularizer::tv,
          "a duality gap is available for the tv regularizer");
  require_algorithm_fits(options.run.algorithm, solved, true, true, false);
  check_run_options(options.run);
  return options;
}

void require_consistent(const Recipe& recipe) {
  const auto& [capture, prior] = std::tie(recipe.capture, recipe.prior);
  const RunOptions run = following(recipe.schedule, {});
  require(prior.kind != Regularizer::automatic && !is_finish(prior.kind), "the regularizer is not chosen");
  const bool plain = prior.finish == Finish::none && !capture.usual_slope;
  const bool mends = recipe.suits.task == Task::inpaint && prior.finish == Finish::trained;
  require(plain || mends ||
              (capture.psf && capture.noise == Noise::gaussian &&
               (prior.kind == Regularizer::tv || prior.kind == Regularizer::texture)),
          "a finish or a usual slope needs a PSF, Gaussian noise, and tv or texture");
  require(!capture.usual_slope || (capture.encoding && !names_solver(run)),
          "a usual slope needs a tone curve, and no named solver");
  require((prior.finish != Finish::trained && recipe.filling.loose == Loose::no) || recipe.suits.channels == 1 ||
              recipe.suits.channels == 3,
          "the trained prior and a loose mask need grey or RGB");
  if (recipe.suits.task == Task::inpaint) {
    require(!recipe.filling.has_source || recipe.filling.copies_patches, "a source is only for copying patches");
    checked(InpaintOptions{prior.kind, run});
    return;
  }
  const Index channels = recipe.suits.channels;
  require(capture.white.empty() || std::ssize(capture.white) == channels, "each channel needs a white level");
  require(std::ssize(capture.detectors) == (prior.kind == Regularizer::adaptive ? channels : 0),
          "the adaptive regularizer, and no other, has a detector for each channel");
  if (!capture.psf) return require(recipe.verdict.outcome != Outcome::restored, "nothing is restored without a PSF");
  require(capture.psf->shape.channels == 1 || capture.psf->shape.channels == channels, "the PSF has other channels");
  require((capture.picture[0] > 0) == (capture.subject || !capture.psf->field.empty()),
          "the picture's size goes with a field or a subject");
  require(!capture.subject || (capture.subject->picture() == capture.picture && capture.boundary == Boundary::unknown),
          "a subject needs its picture's size and an unknown boundary");
  require(recipe.schedule.short_effort == 0 || (short_schedule_solves(recipe) && !names_solver(run)),
          "the short schedule cannot solve this model");
  checked(DeblurOptions{prior.weight, 1, capture.boundary, capture.noise, capture.background, prior.kind, prior.box,
                        false, run, capture.white.empty() ? HUGE_VAL : 1});
}

void require_denoiser_as_in(const Recipe& recipe, const DeblurOptions& options) {
  const bool needed = recipe.prior.finish == Finish::denoiser;
  require(!recipe.capture.psf || needed == static_cast<bool>(options.denoiser),
          needed ? "the recipe was made with a denoiser, which has to be given again"
                 : "the recipe was made with no denoiser, and takes none");
}

Spacing relative_spacing(const RunOptions& options) {
  return {1, options.spacing[1] / options.spacing[0], options.spacing[2] / options.spacing[0]};
}

}  // namespace detail
}  // namespace proxsplit
