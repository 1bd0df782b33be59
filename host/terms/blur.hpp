#pragma once

#include "terms/resampling.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {

/// Every boundary becomes a periodic convolution on a grid, of which only a frame is observed. Unless the boundary is
/// periodic the grid holds the kernel's reach around the frame, and then padding up to a fast FFT size.
struct BlurLayout {
  BlurLayout(const Shape& picture, const Shape& kernel, Boundary edge);

  Boundary boundary;
  Shape frame;
  Shape reached;  ///< the frame and the kernel's reach; it starts at the grid's origin
  Shape grid;
  Triple origin{};  ///< of the frame in the grid

  pixel::Box frame_box() const { return box_of(origin, extents(frame)); }
  /// Grid to frame.
  Operator crop() const { return window(grid, extents(frame), origin); }
  /// Frame to grid.
  Operator extend(pixel::Extension extension) const {
    return window(frame, extents(grid), {-origin[0], -origin[1], -origin[2]}, extension);
  }
};

/// A kernel's spectra on a layout's grid. Made once, then shared by all the pictures of that size.
class Blur {
 public:
  Blur(const Context& context, HostKernel kernel, const BlurLayout& layout);

  const BlurLayout& layout() const { return layout_; }
  const Array& transfer() const { return transfer_; }
  /// The squared modulus of the transfer function.
  const Array& power() const { return power_; }
  /// The periodic convolution on the grid.
  Operator on_grid() const;
  /// A bound on the norm of crop · on_grid · mirror, which can exceed 1: a lopsided kernel reads some pixels near a
  /// mirrored edge twice.
  double mirrored_norm() const;

 private:
  HostKernel kernel_;
  BlurLayout layout_;
  Array transfer_, power_;
  double norm_ = 0;
  mutable std::optional<double> mirrored_norm_;
};

}  // namespace proxsplit::detail
