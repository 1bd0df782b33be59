// A periodic grid of one channel, parted into cells. Each lies in the middle of a patch, and the patches are the
// channels of one array, so that each can have a filter of its own.
#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// How one axis is parted.
struct Parting {
  /// Rising, from 0 to the grid's length.
  std::vector<Index> bounds;
  /// The least that a patch shows on each side of its cell.
  Index margin = 0;
  /// For blend(): at each place, the share of its cell's last corner.
  std::vector<double> fractions{};

  Index cells() const { return std::ssize(bounds) - 1; }
  double middle(Index cell) const { return static_cast<double>(bounds[cell] + bounds[cell + 1] - 1) / 2; }
  Index patch_length() const;
};
Parting even_parting(Index length, Index cells, Index margin);

class Cells {
 public:
  /// Across and down. A volume's cells go through all of its slices.
  Cells(const Context& context, const std::array<Parting, 2>& partings, Index depth = 1);

  /// With the cells row by row.
  const Shape& patches() const { return patches_; }
  /// All that the patches show.
  Array around(const Array& plane) const { return cut(plane, pixel::CutCells::whole); }
  /// The cells, with zeros around them.
  Array within(const Array& plane) const { return cut(plane, pixel::CutCells::cell); }
  /// The adjoint of around().
  void add(const Array& patches, const Array& plane) const;
  /// Corners are counted row by row too.
  void blend(const std::array<Array, 4>& corners, const Array& plane) const;
  /// The adjoint of blend(), for one corner.
  Array for_corner(const Array& plane, int corner) const { return cut(plane, corner); }

 private:
  Array cut(const Array& plane, int part) const;
  pixel::CellAxis tabulated(const Parting& parting, Index cell_stride, Index stride);
  const int* uploaded(const std::vector<int>& table);

  Context context_;
  Shape patches_;
  std::vector<std::shared_ptr<void>> tables_;
  std::vector<Array> fractions_;
  pixel::CellMap map_{};
};

}  // namespace proxsplit::detail
