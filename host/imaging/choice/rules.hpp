// From what the picture is and what the user asked for, to a recipe. Nothing here touches a device.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/inspect/facts.hpp"

namespace proxsplit::detail {

/// Anything else is more likely a measurement, or has lights far above those that the network has seen.
bool is_photograph(ConstView sample, const DeblurOptions& options);

/// Whether `adaptive` is named or could be chosen, so that the facts need their detectors.
bool may_adapt(ConstView sample, const Psf& psf, const DeblurOptions& options);

/// Whether the options leave anything to be chosen from a window of the picture.
bool needs_facts(const DeblurOptions& options);
bool removes_outliers(const DeblurOptions& options);

/// The encodings under which the picture may have been blurred, the likelier first. One if there is no doubt.
std::vector<std::optional<ToneCurve>> encodings_to_try(const DeblurOptions& options);

/// The screened samples under one encoding.
struct Light {
  std::optional<ToneCurve> encoding;
  Statistics statistics;
};

/// With the automatic weight, or NaN if that takes a fit. Only the type and the shape of `sample` matter.
Recipe recipe_by_rules(const Facts& facts, const Light& light, ConstView sample, std::shared_ptr<const Psf> psf,
                       const DeblurOptions& options);
Recipe recipe_by_rules(const Statistics& facts, ConstView sample, const InpaintOptions& options);

/// See Schedule::short_effort. The recipe has its automatic weight, so that the user's does not change the method.
double short_effort_for(const Recipe& recipe, const RunOptions& options);

/// Raises an automatic weight, if it is too low for noise of this deviation in the brightness.
void allow_for_noise(double deviation, const DeblurOptions& options, Recipe& recipe);

/// Without an estimate, the PSF was given.
Verdict verdict_on(const std::optional<PsfEstimate>& estimate, const Psf& psf);

/// How a reason goes on if only a subject was restored.
std::string from_subject(const Subject& subject, bool given);

/// For a recipe of `texture`, or of the `tv` that a drawing got instead, with the weight that was fitted.
Finish finish_for(const Recipe& recipe, const Survey& survey, const DeblurOptions& options);
/// Deeper samples often fill only a part of their range, and floats have none.
double white_for(const Statistics& facts, SampleType type);

}  // namespace proxsplit::detail
