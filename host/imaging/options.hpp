// What the options must satisfy, and what they leave open, whatever the picture.
#pragma once

#include "imaging/choice/recipe.hpp"

namespace proxsplit::detail {

/// Each returns its argument, or throws InvalidArgument with the cause. With a recipe, `run` takes on its schedule.
DeblurOptions checked(DeblurOptions options);
DeblurOptions checked_for_merging(const DeblurOptions& options);
InpaintOptions checked(InpaintOptions options);
/// The same for a recipe that came from outside.
void require_consistent(const Recipe& recipe);
/// An algorithm, a step or a gap.
bool names_solver(const RunOptions& run);
/// For callers to whom `steered` is not the default: whoever names it gets just that model.
InpaintOptions with_named_model(InpaintOptions options);

/// Whether the model is left to be fitted to the picture. If not, nothing is added to the one that is named.
bool is_automatic(const DeblurOptions& options);
/// The choices that fall to the library.
AutomaticChoices open_choices(const DeblurOptions& options);
/// The names of those that fall to nobody, since the model is named.
std::vector<std::string> choices_given_up(const DeblurOptions& options);

/// With x at 1.
Spacing relative_spacing(const RunOptions& options);

/// A recipe cannot hold one.
void require_denoiser_as_in(const Recipe& recipe, const DeblurOptions& options);
/// On the solvers' scale, or infinite. A level above 1 is in counts, which is the same thing for floats.
inline double given_white(const DeblurOptions& options, SampleType type) {
  const double white = options.white.value_or(std::numeric_limits<double>::infinity());
  return white > 1 ? white / full_scale(type) : white;
}

}  // namespace proxsplit::detail
