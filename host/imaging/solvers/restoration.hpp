#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/models/pose.hpp"
#include "imaging/solvers/quick_texture.hpp"

namespace proxsplit::detail {

/// Solves an observed piece as the recipe says. `origin` is the piece's in the whole picture.
Restoration restore_piece(const Model& observed, const Recipe& recipe, const DeblurOptions& options, Triple origin);
/// Its memory, in arrays the size of the grid.
double restoration_arrays(const Outline& outline, const Recipe& recipe, const RunOptions& options,
                          const Context& context);

}  // namespace proxsplit::detail
