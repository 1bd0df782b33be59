// A fill is the mean of what might have been there, and so is smoother than the picture around it.
#pragma once

#include "imaging/choice/recipe.hpp"

namespace proxsplit::detail {

/// What is finer than about four pixels.
Array detail_of(const Array& picture);
inline constexpr Index reach_of_detail = 3;
/// Its size at each pixel, over the channels.
Array strength_of(const Array& detail);

/// Where `holes` is 1, adds fine detail from nearby until there is as much as around them. With Grain::grain that is no
/// more than the calm parts have, so texture is not taken for grain. What `seams` marks is no detail of the picture.
void add_grain(Array& picture, const Array& holes, Grain kind, unsigned seed, const Array& seams = {});

}  // namespace proxsplit::detail
