// The default for photographs. A start for the texture prior has to be a good picture, not TV's minimiser.
#pragma once

#include "imaging/models/recipe.hpp"
#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {

/// A picture on its model's grid, in light, and how it was reached.
struct Restoration {
  Result result;
  Array picture;
};

/// How many times the usual iterations it takes to find what lies outside the frame; at least 1.
double slowness_from_rim(const BlurLayout& layout);

/// Whether quick_texture() is tried on the pieces of a picture.
bool may_be_quick(const Recipe& recipe, Index channels, const DeblurOptions& options);

/// TV and then the texture prior, by a fixed short schedule on brightness and on each difference of colours. None for a
/// piece that needs a converged solver: one with wide gaps, a wide rim, or lights far brighter than its white.
std::optional<Restoration> quick_texture(const Model& model, const RunOptions& options, TextureOptions texture);

}  // namespace proxsplit::detail
