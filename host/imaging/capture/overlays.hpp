// What was laid over a picture after it was blurred: a frame, bars or a date. It is not data, and stays as it is.
#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

/// Boxes around the overlays of a flat picture.
std::vector<Region> overlays_in(Transfer& transfer, const Masked& input);
/// What is left of a picture without those boxes that run along one of its sides.
Region within_frame(const std::vector<Region>& covered, const Shape& picture);

/// Writes NaN into the boxes. The array's first sample lies at `origin` of the picture.
void leave_out(const std::vector<Region>& covered, Triple origin, Array& picture);

}  // namespace proxsplit::detail
