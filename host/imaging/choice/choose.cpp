// Fitting the model to a picture: the rules first, and then what only short trials on a window can tell.
#include "imaging/choice/choose.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/capture/unevenness.hpp"
#include "imaging/choice/weight.hpp"
#include "imaging/estimation/dips.hpp"
#include "imaging/estimation/point_sources.hpp"
#include "imaging/options.hpp"
#include "imaging/planes.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/psf/field.hpp"
#include "imaging/solvers/fourier_admm.hpp"
#include "imaging/solvers/restoration.hpp"

namespace proxsplit::detail {
namespace {

class Chooser {
 public:
  Chooser(Workers& workers, const Survey& survey, const std::shared_ptr<const Psf>& psf, const DeblurOptions& options)
      : workers_(workers), survey_(survey), psf_(psf), options_(options) {}

  Recipe choose() {
    if (needs_facts(options_)) facts_ = inspect(workers_.first().transfer, survey_, *psf_, removes_outliers(options_));
    if (may_adapt(survey_.sample.picture, *psf_, options_)) measure_light();
    Recipe recipe = under_likeliest_encoding();
    const bool textured = recipe.prior.kind == Regularizer::texture;
    double factor = 1;
    if (textured || (std::isnan(recipe.prior.weight) && !options_.weight)) {
      fit_weight(workers_.first(), trial_problem(facts_.window, recipe), recipe);
      if (options_.regularizer != Regularizer::texture && options_.regularizer != Regularizer::denoiser)
        factor = adapt_to_drawing(recipe);
      if (textured && recipe.schedule.automatic) recipe.capture.usual_slope = usual_slope_for(recipe);
    }
    // A regular drawing that takes less than its noise's weight is all that TV assumes, and the network only harms it.
    const bool exact = factor < 1 && options_.regularizer != Regularizer::trained;
    if (textured && !exact) recipe.prior.finish = finish_for(recipe, survey_, options_);
    recipe.schedule.short_effort = short_effort_for(recipe, options_.run);
    const double weight = options_.strength * options_.weight.value_or(recipe.prior.weight);
    if (recipe.prior.kind == Regularizer::adaptive) recipe.prior.stiffness *= weight / recipe.prior.weight;
    recipe.prior.weight = weight;
    return recipe;
  }

 private:
  void measure_light() {
    const auto light_in = [&](const Masked& part, const Screening& screening) {
      return decoded(screened(workers_.first().transfer.load(part), screening), encodings_to_try(options_).front());
    };
    const Array window = light_in(facts_.window, facts_.screening);
    const Array sample = light_in(survey_.sample, {.zeros = facts_.screening.zeros});
    const double least = least_noise * statistics_of(without_extremes(sample)).intensity_scale();
    for (Index c = 0; c < window.shape().channels; ++c) {
      const double white = curve_of(encodings_to_try(options_).front()).to_light(ragged_share * facts_.white[c]);
      const Array unclipped = where(channel(window, c), white, NAN, channel(window, c));
      const FineDetail detail = fine_detail_in(unclipped, one_channel(*psf_, c % psf_->shape.channels));
      const DetectorFit fit = detector_in(unclipped, channel(sample, c), detail, least);
      facts_.softness = std::min(facts_.softness, detail.softness);
      facts_.detectors.push_back(fit.detector);
      facts_.counts_photons = facts_.counts_photons || fit.counts_photons;
      facts_.shows_floor = facts_.shows_floor || fit.shows_floor;
      facts_.clarity = std::max(facts_.clarity, fit.clarity);
      facts_.fullness = std::max(facts_.fullness, fit.fullness);
    }
    if (psf_->shape.depth > 1) return;
    // Under `adaptive` a star would dig a ring, down to the floor, in a sky or a nebula that lies above that.
    const Array grey = mean_of_channels(window);
    const Lights lights = lights_in(grey);
    const auto [across, down, deep] = core_width_of(*psf_);
    const Detector& detector = facts_.detectors.front();
    const bool lit_ground = quantiles_of(channel(window, 0), {0.5})[0] > detector.floor + 2 * detector.noise;
    facts_.points = lights.width < 1.15 * std::sqrt(across * down) &&
                    (facts_.starry || (lights.count >= 6 && lights.alike > 0.6)) && (lights.alike > 0.5 || lit_ground);
  }

  Recipe under_likeliest_encoding() {
    Array sample = screened(workers_.first().transfer.load(survey_.sample), {.zeros = facts_.screening.zeros});
    if (!options_.weight || is_automatic(options_)) sample = without_extremes(sample);
    const auto under = [&](const std::optional<ToneCurve>& encoding) {
      return recipe_by_rules(facts_, {encoding, statistics_of(decoded(sample, encoding))}, survey_.sample.picture, psf_,
                             options_);
    };
    const std::vector<std::optional<ToneCurve>> encodings = encodings_to_try(options_);
    Recipe stated = under(encodings.front());
    // Stars and stacks have no spectrum to try it on, a field blurs its dips, and the window holds too few of a long
    // shake's edges.
    constexpr Index longest_on_trial = 40;
    const bool too_long =
        lopsidedness_of(*psf_) > 0.1 && std::max(psf_->shape.width, psf_->shape.height) > longest_on_trial;
    if (encodings.size() == 1 || too_long || !psf_->field.empty() || !std::isnan(stated.prior.weight)) return stated;
    Recipe plain = under(encodings.back());
    // Dips are the surer sign in a photograph, and rings in a drawing. A clipped lamp rings under either curve, and
    // itself speaks for a camera.
    constexpr double dips_over_rings = 80;
    constexpr double benefit_of_the_doubt = 0.4;
    const double dips = dips_over_rings * (dips_under(plain.capture) - dips_under(stated.capture));
    const bool lamps = std::isfinite(std::ranges::min(facts_.white));
    const double rings = lamps ? -benefit_of_the_doubt : std::log(rings_under(stated) / rings_under(plain));
    return dips + rings > benefit_of_the_doubt ? plain : stated;
  }

  double rings_under(Recipe recipe) {
    recipe.prior.kind = Regularizer::tv;
    recipe.prior.weight = 1;
    recipe.capture.boundary = Boundary::unknown;  // or a wrong one would ring, and tip the trial
    auto [trials, green] = trials_for(recipe);
    return cost_of(trials, green);
  }

  /// A blur leaves dips in the spectrum of the numbers that it acted on, and any other curve fills them.
  double dips_under(const Capture& capture) {
    const Masked& window = facts_.window;
    const Region plane{{0, 0, window.picture.shape.depth / 2},
                       {window.picture.shape.width, window.picture.shape.height, 1}};
    const double white = capture.white.empty() ? HUGE_VAL : std::ranges::min(capture.white);
    const Grey grey =
        grey_of(workers_.first().transfer, {window.region(plane), capture.encoding, capture.screening, white},
                {{}, plane.extent}, 1);
    if (grey.light.empty()) return 0;
    return Dips(grey).evidence_for(one_channel(*psf_, psf_->shape.channels / 2));
  }

  std::optional<double> usual_slope_for(const Recipe& recipe) {
    const Capture& capture = recipe.capture;
    if (!capture.encoding || facts_.window.picture.shape.depth > 1) return std::nullopt;
    const Array stored = screened(workers_.first().transfer.load(facts_.window), capture.screening);
    return usual_slope_in(decoded(stored, capture.encoding), capture);
  }

  /// Returns the factor on its weight.
  double adapt_to_drawing(Recipe& recipe) {
    auto [trials, green] = trials_for(recipe);
    const auto factor = factor_if_drawing(trials, green, [&] { return wants_more(workers_.options()); });
    recipe.prior.weight *= factor.value_or(1);
    if (factor && recipe.prior.kind == Regularizer::texture) recipe.prior.kind = Regularizer::tv;
    return factor.value_or(1);
  }

  /// What curve a picture has, and whether it is a drawing, is the same everywhere, so a small window tells.
  std::pair<Trials, Recipe> trials_for(const Recipe& recipe) {
    constexpr Index small_side = 256;
    const Specimen green = green_of({facts_.window, recipe});
    return {Trials(pose(trial_problem(green.window, green.recipe, small_side), green.recipe)), green.recipe};
  }

  /// With a `side`, on the typical part of the window that takes a grid of about that size.
  Model trial_problem(Masked window, const Recipe& recipe, std::optional<Index> side = {}) {
    Worker& worker = workers_.first();
    const Shape unit = unit_of(survey_.shape, *psf_).with_channels(window.picture.shape.channels);
    Triple extent = extents(window.picture.shape);
    for (int a = 0; a < 2 && side; ++a) {
      const Index reach = extents(psf_->shape)[a] - 1;
      extent[a] = std::min(extent[a], std::max(*side - reach, 2 * reach));
    }
    constexpr Index least_side = 32;
    while (restoration_bytes(extent, unit, window.picture.type, recipe, worker.context) > workers_.budget() &&
           std::ranges::max(extent) > least_side)
      *std::ranges::max_element(extent) = std::ranges::max(extent) * 3 / 4;
    window = typical_window(worker.transfer, survey_of(window, extent).windows, recipe.capture.screening);
    Recipe spread_over_window = recipe;
    spread_over_window.capture.picture = extent;
    const auto model = observe(worker, window, extent == extents(unit) ? recipe.capture.boundary : Boundary::unknown,
                               spread_over_window);
    require<InvalidData>(model.has_value(), "no pixel is known: all are masked or not finite");
    return away_from_saturated(*model);
  }

  Workers& workers_;
  const Survey& survey_;
  const std::shared_ptr<const Psf>& psf_;
  const DeblurOptions& options_;
  Facts facts_;
};

/// The part of a field that lies in a box of its picture, as a field over that box.
Psf field_within(const Psf& psf, const Shape& picture, const Region& box) {
  const auto nodes = [&](int a, Index all) {
    return std::max<Index>(all - 2, 0) * box.extent[a] / extents(picture)[a] + 2;
  };
  const auto place = [&](int a, double inside) {
    const double pixel = static_cast<double>(box.origin[a]) + (inside + 1) / 2 * static_cast<double>(box.extent[a] - 1);
    return pixel / static_cast<double>(std::max<Index>(extents(picture)[a] - 1, 1));
  };
  return without_empty_margin(field_of(nodes(0, std::ssize(psf.field.front())), nodes(1, std::ssize(psf.field)),
                                       [&](double u, double v) { return psf_at(psf, place(0, u), place(1, v)); }));
}

/// Chosen in one window, under its own part of the field.
Recipe recipe_for_field(Workers& workers, Survey survey, const std::shared_ptr<const Psf>& psf,
                        const DeblurOptions& options) {
  Region box = all_of(survey.shape);
  if (!survey.windows.empty()) {
    const Masked window = typical_window(workers.first().transfer, survey.windows);
    const auto data_of = [](const Masked& part) { return part.picture.data; };
    box = window_regions(survey.shape, extents(window.picture.shape))
              .at(std::ranges::find(survey.windows, window.picture.data, data_of) - survey.windows.begin());
    survey.windows = {window};
  }
  const auto there = std::make_shared<const Psf>(field_within(*psf, survey.shape, box));
  Recipe recipe = Chooser(workers, survey, there, options).choose();
  recipe.capture.psf = psf;
  recipe.capture.picture = extents(survey.shape);
  require(options.run.algorithm != "admm", "admm needs a PSF that an FFT inverts, and a field is none: condat-vu fits");
  // ADMM only comes near the minimiser under a field, which will not do for a model that was named.
  const Outline outline = outline_for(unit_of(survey.shape, *psf), recipe.capture.boundary, recipe);
  if (options.run.algorithm == "auto" && (!recipe.schedule.automatic || !fuses_admm(outline))) {
    recipe.schedule.algorithm = "condat-vu";
    recipe.schedule.short_effort = 0;
    recipe.capture.usual_slope.reset();
  }
  return recipe;
}

}  // namespace

Recipe choose_recipe(Workers& workers, const Survey& survey, const std::shared_ptr<const Psf>& psf,
                     const DeblurOptions& options) {
  require<InvalidData>(psf->shape.depth == 1 || survey.shape.depth > 1, "the PSF is 3-D (", to_string(psf->shape),
                       ") but the picture is not");
  return workers.with_second_try([&] {
    return psf->field.empty() ? Chooser(workers, survey, psf, options).choose()
                              : recipe_for_field(workers, survey, psf, options);
  });
}

}  // namespace proxsplit::detail
