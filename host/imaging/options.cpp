#include "imaging/options.hpp"

#include "core/engine.hpp"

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

/// Names the algorithms that fit, if this one does not.
void require_algorithm_fits(const std::string& name, Regularizer regularizer, bool inpainting, bool gaussian,
                            bool box) {
  const std::vector<std::string> all = imaging_algorithms();
  const auto obstacle = [&](const std::string& candidate) -> std::string {
    if (std::ranges::find(all, candidate) == all.end()) return "it is not an algorithm for these models";
    const bool has_no_f = candidate == "loris-verhoeven" || candidate == "proximal-multipliers";
    if (has_no_f && (inpainting || box)) return inpainting ? "it cannot fix the known pixels" : "it cannot hold a box";
    if (candidate == "loris-verhoeven" && !gaussian) return "it needs Gaussian noise and no white level";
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

}  // namespace

bool names_solver(const RunOptions& run) {
  return run.algorithm != "auto" || run.rho || run.tau || run.sigma || run.gap;
}

bool names_stop(const RunOptions& run) {
  return run.tolerance != RunOptions{}.tolerance || run.max_iterations != RunOptions{}.max_iterations;
}

DeblurOptions checked(DeblurOptions options) {
  const auto usable = [](double value) { return value >= 0 && std::isfinite(value); };
  require(usable(options.weight.value_or(0)), "the weight lambda must be finite and not negative");
  require(usable(options.strength), "the strength must be finite and not negative");
  require(usable(options.background), "the background must be finite and not negative");
  require(options.background == 0 || options.noise == Noise::poisson, "a background level needs Poisson noise");
  require(options.regularizer != Regularizer::steered, "the steered regularizer is for inpainting only");
  require(!options.box ||
              (options.box->low <= options.box->high && options.box->low < HUGE_VAL && options.box->high > -HUGE_VAL),
          "a box needs low <= high");
  const PsfOptions& hints = options.estimate;
  require(hints.size == 0 || (hints.size >= 3 && hints.size <= 401), "the PSF's size must be from 3 to 401, not ",
          hints.size);
  require(hints.kind != PsfKind::given && hints.kind != PsfKind::none,
          "a PSF can be looked for as shake, defocus or stars");
  require(options.white.value_or(1) > 0, "the white level must be positive");
  require(!options.srgb || options.gamma != Gamma::linear, "the samples cannot be both sRGB and linear");
  if (options.srgb) options.gamma = Gamma::srgb;
  const ToneCurve curve = options.encoding.value_or(ToneCurve{});
  require(curve.exponent > 0 && curve.slope > 0 && usable(curve.exponent + curve.slope) && usable(curve.offset) &&
              usable(curve.knee),
          "a tone curve needs a positive exponent and slope, and an offset and a knee that are not negative");
  if (curve.exponent == 1) options.encoding.reset();
  if (options.regularizer == Regularizer::automatic && !is_automatic(options)) options.regularizer = Regularizer::tv;
  require(options.regularizer != Regularizer::texture || options.noise == Noise::gaussian,
          "the texture regularizer needs Gaussian noise");
  require(options.regularizer != Regularizer::stars || options.boundary != Boundary::reflect,
          "the stars regularizer needs an unknown or periodic boundary");
  const bool quadratic = options.noise == Noise::gaussian && std::isinf(options.white.value_or(HUGE_VAL));
  require(!options.run.gap || (options.regularizer == Regularizer::tv && quadratic),
          "a duality gap is available for the tv regularizer with Gaussian noise and no white level");
  require_algorithm_fits(options.run.algorithm, options.regularizer, false, quadratic,
                         options.box || options.regularizer == Regularizer::stars);
  check_run_options(options.run);
  return options;
}

bool is_automatic(const DeblurOptions& options) {
  return options.regularizer >= Regularizer::automatic && !options.weight && !names_solver(options.run);
}

InpaintOptions with_named_model(InpaintOptions options) {
  if (options.regularizer == Regularizer::automatic && !names_solver(options.run)) return options;
  options.rim = Rim::keep;
  if (options.fill == Fill::automatic && !options.source) options.fill = Fill::smooth;
  return options;
}

InpaintOptions checked(InpaintOptions options) {
  require(!options.source || options.fill != Fill::smooth,
          "a source is for texture, which a smooth fill does not copy");
  if (options.source) options.fill = Fill::texture;
  if (options.regularizer == Regularizer::steered) options.regularizer = Regularizer::automatic;
  options = with_named_model(std::move(options));
  if (options.regularizer == Regularizer::automatic) options.regularizer = Regularizer::steered;
  require(options.regularizer <= Regularizer::steered,
          "the texture, stars and soft regularizers are for deblurring only");
  require(!options.run.gap || options.regularizer == Regularizer::tv,
          "a duality gap is available for the tv regularizer");
  require_algorithm_fits(options.run.algorithm, options.regularizer, true, true, false);
  check_run_options(options.run);
  return options;
}

Spacing relative_spacing(const RunOptions& options) {
  return {1, options.spacing[1] / options.spacing[0], options.spacing[2] / options.spacing[0]};
}

}  // namespace detail
}  // namespace proxsplit
