#pragma once

#include "imaging/cancelling.hpp"
#include "imaging/capture/observe.hpp"

namespace proxsplit::detail {

/// A picture on its model's grid, in light, and how it was reached.
struct Restoration {
  Result result;
  Array picture;
};

/// Solves an observed piece as the recipe says. Of `watching`, only the callback and the trace count. `origin` is the
/// piece's in the whole picture.
Restoration restore_piece(const Model& observed, const Recipe& recipe, const RunOptions& watching, Triple origin);
/// The memory for that, on a piece of `unit`.
double restoration_bytes(Triple extent, const Shape& unit, SampleType type, const Recipe& recipe,
                         const Context& context);

}  // namespace proxsplit::detail
