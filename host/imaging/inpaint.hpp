#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/holes/blots.hpp"
#include "imaging/inspect/holes.hpp"
#include "imaging/inspect/statistics.hpp"
#include "imaging/inspect/survey.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// In plain words, from the shares of the pixels.
std::string reason_for_filling(const Result& result);

/// What stands behind an Inpainter, in the same two halves as a DeblurPlan.
class InpaintPlan {
 public:
  explicit InpaintPlan(const InpaintOptions& options);

  /// The whole job. With a recipe, it chooses nothing.
  Result run(const Masked& input, View output, const Recipe* given = nullptr, std::optional<Triple> origin = {});
  Recipe choose(const Survey& survey);
  HostMask find_dust(ConstView picture, double sensitivity);
  /// That of the windows in a survey, if the choice needs any.
  std::optional<Triple> window_extent(const Shape& picture) const {
    return options_.run.intensity_scale ? std::nullopt : std::optional(trial_extent(picture, {}));
  }
  const Context& context() const { return workers_.first().context; }

 private:
  Statistics facts_of(const Survey& survey);
  Recipe recipe_for(const Survey& survey);
  void check_source(const Masked& input) const;
  Result fill(const Masked& input, View output, HoleMap holes, const Recipe& recipe);

  InpaintOptions options_;
  Workers workers_;
};

}  // namespace proxsplit::detail
