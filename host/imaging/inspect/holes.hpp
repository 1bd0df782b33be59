#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

/// Where the holes of a mask are, to the nearest block.
class HoleMap {
 public:
  HoleMap(Transfer& transfer, ConstView mask);

  double marked() const { return marked_; }
  /// Disjoint boxes, largest first, that hold all the holes with known pixels around them.
  std::vector<Region> regions() const;
  /// About the greatest distance from a hole's pixel to a block with a known one.
  Index widest_radius() const;

 private:
  Triple place(Index block) const;
  template <class Visit>
  void for_each_neighbour(Index block, Visit visit) const;

  Triple size_, blocks_;
  std::vector<double> counts_;
  double marked_;
};

}  // namespace proxsplit::detail
