// The networks' weights, which are built into the library. docs/networks.md says what each was trained on.
#pragma once

#include <span>

namespace proxsplit::detail {

/// 16-bit floats with the low byte first: layer after layer, each by row, column, input and output.
using Weights = std::span<const unsigned char>;

Weights judge_weights();
Weights tracer_weights();
Weights prior_weights();
Weights mender_weights();
Weights strokes_weights();
Weights dust_weights();

}  // namespace proxsplit::detail
