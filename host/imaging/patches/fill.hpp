#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/patches/levels.hpp"

namespace proxsplit::detail {

/// The canvas with its hole filled from the texture around it, and its other holes interpolated. None if it has no
/// patch to copy. Throws Cancelled if the callback says so.
std::optional<Array> fill_with_patches(const Canvas& canvas, const Recipe& recipe, const RunOptions& options);
/// Its memory and the canvas's, in planes.
double patch_fill_planes(Index channels);

}  // namespace proxsplit::detail
