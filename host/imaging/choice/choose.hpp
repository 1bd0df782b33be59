#pragma once

#include "imaging/choice/rules.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// The recipe for deblurring a picture, but for its verdict. The survey has windows if needs_facts().
Recipe choose_recipe(Workers& workers, const Survey& survey, const std::shared_ptr<const Psf>& psf,
                     const DeblurOptions& options);

}  // namespace proxsplit::detail
