#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/inspect/holes.hpp"
#include "imaging/inspect/survey.hpp"
#include "imaging/patches/wide_holes.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// In plain words, from the shares of the pixels.
std::string reason_for_filling(double filled, double textured);

/// What stands behind an Inpainter, in the same two halves as a DeblurPlan.
class InpaintPlan {
 public:
  explicit InpaintPlan(const InpaintOptions& options);

  /// The whole job. With a recipe, it chooses nothing.
  Result run(const Masked& input, View output, const Recipe* given = nullptr, std::optional<Triple> origin = {});
  Recipe choose(const Survey& survey);
  /// That of the windows in a survey, if the choice needs any.
  std::optional<Triple> window_extent(const Shape& picture) const {
    return options_.run.intensity_scale ? std::nullopt : std::optional(trial_extent(picture, {}));
  }
  const Context& context() const { return workers_.first().context; }

 private:
  Recipe recipe_for(const Survey& survey);
  void check_source(const Masked& input) const;
  Result fill(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe);
  Result fill_the_rest(const Masked& input, View output, const HoleMap& holes, const Recipe& recipe,
                       const PatchFill& patches);
  double value_of_whole(const Masked& input, const Recipe& recipe);

  InpaintOptions options_;
  Workers workers_;
};

}  // namespace proxsplit::detail
