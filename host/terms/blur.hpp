#pragma once

#include "terms/spectra.hpp"
#include "terms/varying_blur.hpp"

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

/// A kernel's spectra on a layout's grid. Made on first use, then shared by all the pictures of that size.
class Blur {
 public:
  Blur(Context context, HostKernel kernel, const BlurLayout& layout);
  /// Of a PSF that may be a field. The spectra below are then those of its typical one.
  Blur(Context context, const Psf& psf, const BlurLayout& layout, const Placement& placement);

  /// Null for one PSF.
  const VaryingBlur* varying() const { return varying_.get(); }
  /// Of planes on the grid.
  Array operator()(const Array& sharp) const;
  /// The least-squares change of a picture that would explain a residual, held back by `pull`.
  Array step_towards(const Array& residual, double pull) const;

  const BlurLayout& layout() const { return layout_; }
  const Shape& kernel_shape() const { return kernel_.shape; }
  std::shared_ptr<const Blur> on_periodic_grid(const Shape& grid) const;
  const Array& transfer() const;
  /// The squared modulus of the transfer function.
  const Array& power() const;
  /// That of the differences across and down, for solvers that change their penalties.
  const Array& gradient_power() const;
  /// The periodic convolution on the grid.
  Operator on_grid() const;
  /// A bound on the norm of crop · on_grid · mirror, which can exceed 1: a lopsided kernel reads some pixels near a
  /// mirrored edge twice.
  double mirrored_norm() const;

 private:
  void make_spectra() const;
  double norm() const;
  Operator field_on_grid(const std::shared_ptr<const VaryingBlur>& blur, std::optional<double> norm) const;
  double bound_on_norm(const Operator& positive) const;

  Context context_;
  HostKernel kernel_;
  BlurLayout layout_;
  std::shared_ptr<const VaryingBlur> varying_, magnitudes_;  // the second of the first's absolute values
  mutable Array transfer_, power_, gradient_power_;
  mutable std::optional<double> norm_, mirrored_norm_;
};

}  // namespace proxsplit::detail
