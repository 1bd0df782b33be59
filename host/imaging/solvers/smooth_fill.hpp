#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {

struct Filled {
  Result result;
  Array picture;
};

/// Minimises R over the NaN samples of `known`, starting from coarser copies. `hole_radius` is that of the widest hole.
Filled fill_smoothly(const Array& known, const Recipe& recipe, RunOptions options, Index hole_radius);
/// Its memory, in arrays the size of the picture.
double smooth_fill_arrays(const Shape& picture, const Recipe& recipe, const RunOptions& options, const Context& context,
                          Index hole_radius = 0);

/// R, with zeros in the holes. Not for Regularizer::steered.
double value_with_empty_holes(const Array& known, const Recipe& recipe);

}  // namespace proxsplit::detail
