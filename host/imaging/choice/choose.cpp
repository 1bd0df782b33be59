// Fitting the model to a picture: the rules first, and then what only short trials on a window can tell.
#include "imaging/choice/choose.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/capture/unevenness.hpp"
#include "imaging/choice/weight.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/solvers/restoration.hpp"

namespace proxsplit::detail {
namespace {

class Chooser {
 public:
  Chooser(Workers& workers, const Survey& survey, const std::shared_ptr<const Psf>& psf, const DeblurOptions& options)
      : workers_(workers), survey_(survey), psf_(psf), options_(options) {}

  Recipe choose() {
    if (needs_facts(options_)) facts_ = inspect(workers_.first().transfer, survey_, *psf_, removes_outliers(options_));
    Recipe recipe = under_likeliest_encoding();
    const bool textured = recipe.prior.kind == Regularizer::texture;
    if (textured || (std::isnan(recipe.prior.weight) && !options_.weight)) {
      const Model window = trial_problem(facts_.window, recipe);
      fit_weight(workers_.first(), window, recipe);
      if (options_.regularizer != Regularizer::texture && options_.regularizer != Regularizer::denoiser) adapt_to_drawing(recipe);
      if (textured && recipe.schedule.automatic && recipe.capture.encoding && window.regularization.grid.depth == 1) {
        const Observation& seen = *window.observation;
        recipe.capture.usual_slope = usual_slope_in(applied(seen.blur->layout().crop(), *seen.y), recipe.capture);
      }
    }
    if (textured) recipe.prior.finish = finish_for(recipe, survey_, options_);
    recipe.schedule.short_effort = short_effort_for(recipe, options_.run);
    recipe.prior.weight = options_.strength * options_.weight.value_or(recipe.prior.weight);
    return recipe;
  }

 private:
  Recipe under_likeliest_encoding() {
    Array sample = screened(workers_.first().transfer.load(survey_.sample), {.zeros = facts_.screening.zeros});
    if (!options_.weight || is_automatic(options_)) sample = without_extremes(sample);
    // For the file's own word. The error of a found PSF rings under either curve, and can tip the trial.
    const double benefit_of_the_doubt = 0.96 - 0.26 * lopsidedness_of(*psf_);
    const std::vector<std::optional<ToneCurve>> encodings = encodings_to_try(options_);
    std::optional<std::pair<double, Recipe>> best;
    for (const std::optional<ToneCurve>& encoding : encodings) {
      Recipe recipe = recipe_by_rules(facts_, {encoding, statistics_of(decoded(sample, encoding))},
                                      survey_.sample.picture, psf_, options_);
      // The trial is one of edges, which stars and stacks lack. Its window holds too few of a long PSF's.
      constexpr Index longest_on_trial = 40;
      const bool too_long =
          lopsidedness_of(*psf_) > 0.1 && std::max(psf_->shape.width, psf_->shape.height) > longest_on_trial;
      if (encodings.size() == 1 || too_long || !std::isnan(recipe.prior.weight)) return recipe;
      Recipe plain = recipe;
      plain.prior.kind = Regularizer::tv;
      plain.prior.weight = 1;
      plain.capture.boundary = Boundary::unknown;  // or a wrong one would ring, and tip the trial
      auto [trials, green] = trials_for(plain);
      const double cost = cost_of(trials, green);
      if (!best || cost < benefit_of_the_doubt * best->first) best.emplace(cost, recipe);
    }
    return best->second;
  }

  void adapt_to_drawing(Recipe& recipe) {
    auto [trials, green] = trials_for(recipe);
    const auto factor = factor_if_drawing(trials, green, [&] { return wants_more(workers_.options()); });
    recipe.prior.weight *= factor.value_or(1);
    if (factor && recipe.prior.kind == Regularizer::texture) recipe.prior.kind = Regularizer::tv;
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
    const auto model =
        observe(worker, window, extent == extents(unit) ? recipe.capture.boundary : Boundary::unknown, recipe);
    require<InvalidData>(model.has_value(), "no pixel is known: all are masked or not finite");
    return away_from_saturated(*model);
  }

  Workers& workers_;
  const Survey& survey_;
  const std::shared_ptr<const Psf>& psf_;
  const DeblurOptions& options_;
  Facts facts_;
};

}  // namespace

Recipe choose_recipe(Workers& workers, const Survey& survey, const std::shared_ptr<const Psf>& psf,
                     const DeblurOptions& options) {
  require<InvalidData>(psf->shape.depth == 1 || survey.shape.depth > 1, "the PSF is 3-D (", to_string(psf->shape),
                       ") but the picture is not");
  return workers.with_second_try([&] { return Chooser(workers, survey, psf, options).choose(); });
}

}  // namespace proxsplit::detail
