// From what the picture is and what the user asked for, to a recipe. Nothing here touches a device.
#pragma once

#include "imaging/inspect/statistics.hpp"
#include "imaging/models/recipe.hpp"

namespace proxsplit::detail {

/// All but a weight that has to be tried out, which is left NaN.
Recipe choose_model(const Statistics& facts, std::shared_ptr<const Psf> psf, const DeblurOptions& options);
Recipe choose_model(const Statistics& facts, const Shape& picture, const InpaintOptions& options);

}  // namespace proxsplit::detail
