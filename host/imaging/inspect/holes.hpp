#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

/// Holes that lie together and hold a square of 12 pixels, and so are too wide to interpolate.
struct WideHole {
  /// Of whole blocks, but for the picture's edge.
  Region box;
  /// The greatest distance from its inside to its edge.
  Index radius;
  /// For each block of the box, 1 if its marked pixels belong.
  std::vector<double> blocks;

  /// 1 for the pixels of a region that lie in those blocks.
  Array blocks_in(const Context& context, const Region& region) const;
};

/// Where the holes of a mask are, to the nearest block.
class HoleMap {
 public:
  HoleMap(Transfer& transfer, ConstView mask);

  double marked() const { return marked_; }
  /// Disjoint boxes, largest first, that hold all the holes with known pixels around them.
  std::vector<Region> regions() const;
  /// About the greatest distance from a hole's pixel to a block with a known one.
  Index widest_radius() const;
  /// The same, but closer in a flat picture, whose holes seldom cover whole blocks. 0 if it is under a block.
  Index radius_for_solver() const;
  /// Their boxes are disjoint. None in a volume.
  std::vector<WideHole> wide_holes() const;

 private:
  bool is_solid(Index cell_x, Index cell_y) const;
  bool holds_square(Index block) const;
  Index radius_within(const Region& box) const;
  Triple place(Index block) const;
  template <class Visit>
  void for_each_neighbour(Index block, Visit visit) const;

  Triple size_, blocks_;
  std::vector<double> counts_, solid_cells_;
  double marked_;
};

}  // namespace proxsplit::detail
