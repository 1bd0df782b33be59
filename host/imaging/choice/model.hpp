// From what the picture is and what the user asked for, to a recipe. Nothing here touches a device.
#pragma once

#include "imaging/inspect/facts.hpp"
#include "imaging/models/recipe.hpp"

namespace proxsplit::detail {

/// What inspect() must find out for these options. None if they leave nothing to be chosen from a window.
std::optional<Questions> questions_for(const DeblurOptions& options);

/// The encodings under which the picture may have been blurred, the likelier first. One if there is no doubt.
std::vector<std::optional<ToneCurve>> encodings_to_try(const DeblurOptions& options);

/// The screened samples under one encoding.
struct Light {
  std::optional<ToneCurve> encoding;
  Statistics statistics;
};

/// All but a weight that has to be tried out, which is left NaN. Only the type and the shape of `sample` matter.
Recipe choose_model(const Facts& facts, const Light& light, ConstView sample, std::shared_ptr<const Psf> psf,
                    const DeblurOptions& options);
Recipe choose_model(const Statistics& facts, const Shape& picture, const InpaintOptions& options);

}  // namespace proxsplit::detail
