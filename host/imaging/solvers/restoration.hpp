#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/models/pose.hpp"

namespace proxsplit::detail {

struct Restoration {
  Result result;
  /// On the model's grid, in light.
  Array picture;
};

/// Solves a posed piece as the recipe says. `origin` is the piece's in the whole picture.
Restoration restore_piece(Posed posed, const Recipe& recipe, RunOptions options, Triple origin);
/// Its memory, in arrays the size of the grid.
double restoration_arrays(const Outline& outline, const Recipe& recipe, const RunOptions& options,
                          const Context& context);

}  // namespace proxsplit::detail
