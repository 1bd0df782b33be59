#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/capture/observe.hpp"

namespace proxsplit::detail {

/// A picture on its model's grid, in light, and how it was reached.
struct Restoration {
  Result result;
  Array picture;
};

/// What a run brings beside its recipe.
struct Means {
  Worker& worker;
  /// Only its callback and its trace count.
  const RunOptions& watching;
  const Denoiser& denoiser;
};

/// Solves an observed piece as the recipe says. `origin` is the piece's in the whole picture.
Restoration restore_piece(const Means& means, const Model& observed, const Recipe& recipe, Triple origin);
/// The memory for that, on a piece of `unit`.
double restoration_bytes(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe,
                         const Context& context);

}  // namespace proxsplit::detail
