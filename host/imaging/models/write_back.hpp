// The way back from pose().
#pragma once

#include "imaging/models/pose.hpp"

namespace proxsplit::detail {

/// Where a solved tile goes.
struct Destination {
  const Masked& input;
  View output;
  const Tile& tile;
  const Recipe& recipe;
};

/// Encodes a picture on the model's grid and stores the tile's inner part. Counts into `result` what was not data and
/// what did not fit.
void write_back(Transfer& transfer, const Array& picture, const Observation& observation, const Destination& to,
                Result& result);
/// For a tile with no data at all. Throws InvalidData unless the recipe keeps empty areas.
Result pass_through(Transfer& transfer, const Destination& to);

}  // namespace proxsplit::detail
