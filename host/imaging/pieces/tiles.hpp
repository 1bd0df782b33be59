// Splitting a job into overlapping tiles.
#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

/// All of `outer` is solved, and `inner` is kept. Both are in the picture's coordinates.
struct Tile {
  Region outer, inner;
  Triple inner_offset() const {
    return {inner.origin[0] - outer.origin[0], inner.origin[1] - outer.origin[1], inner.origin[2] - outer.origin[2]};
  }
};

/// How much of a tile is thrown away on each side: as far as its edge is felt, or less where memory is short.
struct Overlap {
  Triple wanted, least;
  /// On the CPU, a large picture is cut into tiles with the least overlap even if it fits.
  bool tiles_by_choice = false;
};
Overlap deblurring_overlap(const Psf& psf);
/// `hole_radius` is the greatest distance from a hole's pixel to a known one.
Index inpainting_overlap(Index hole_radius);

using BytesNeeded = std::function<double(Triple extent)>;

/// The tiles of one size, within the budget, that need least memory in all, and so least work. Throws OutOfMemory,
/// with the amount needed, if there are none.
std::vector<Tile> plan_tiles(const Region& region, const Overlap& overlap, const BytesNeeded& bytes, double budget);

/// Tiles that suit a core's cache and are many enough for all cores, whatever their number. A small region is one.
std::vector<Tile> tiles_for_speed(const Region& region, Triple overlap);

/// Folds the result of one piece of a picture into that of the whole.
void add_piece(Result& whole, const Result& piece);

}  // namespace proxsplit::detail
