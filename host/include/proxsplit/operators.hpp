// Linear operators. Those that differentiate or convolve act on each channel alone.
#pragma once

#include <functional>

#include "proxsplit/array.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit {

/// A linear map with its adjoint. Copies are cheap and share one definition.
class Operator {
 public:
  /// Writes every element of `out`, which has the right shape and never overlaps `in`.
  using Map = std::function<void(const Array& in, Array& out)>;

  struct Definition {
    Shape domain, range;
    Map apply, adjoint;
    /// An upper bound on the norm. Without one it is estimated.
    std::optional<double> norm{};
    /// out = (Id + step·A'A)⁻¹ in, if that has a closed form. Without it, least_squares() iterates.
    std::function<void(const Array& in, double step, Array& out)> solve_shifted{};
  };

  /// None. As part of a problem, that stands for the identity.
  Operator() = default;
  explicit Operator(Definition definition);

  explicit operator bool() const { return definition_ != nullptr; }
  const Definition& definition() const;
  const Shape& domain() const { return definition().domain; }
  const Shape& range() const { return definition().range; }

  /// An empty `out` is allocated.
  void apply(const Array& in, Array& out) const;
  void adjoint(const Array& in, Array& out) const;

 private:
  std::shared_ptr<const Definition> definition_;
};

/// What lies beyond the edge of a picture.
enum class Boundary {
  unknown,  ///< nothing is assumed: the blur reads from a larger picture than it gives
  reflect,  ///< b a | a b
  periodic,
};

/// The distance between samples along x, y and z.
using Spacing = std::array<double, 3>;

Operator identity(Shape shape);
/// Elementwise weights; a mask, if they are 0 and 1.
Operator diagonal(Array weights);
/// Forward differences, zero across the last sample. With d axes longer than 1 the range has d·channels channels: all
/// those of x, then of y, then of z.
Operator gradient(Shape shape, Spacing spacing = {1, 1, 1});
/// Second differences, zero where they do not fit: xx, yy, zz, then √2·xy, √2·xz, √2·yz, so that a pixel's Euclidean
/// norm is the Hessian's Frobenius norm.
Operator hessian(Shape shape, Spacing spacing = {1, 1, 1});
/// True convolution by FFT. The kernel's centre is index size / 2; it has one channel, or one for each. `shape` is
/// that of the range. The domain is the same, or with Boundary::unknown larger by the kernel's size less one.
Operator convolution(Shape shape, const Array& kernel, Boundary boundary = Boundary::periodic);
/// The same for a PSF that may be a field. Its values are taken as they are.
Operator convolution(const Context& context, Shape shape, const Psf& psf, Boundary boundary = Boundary::periodic);
/// Keeps every `step`-th sample along x, y and z, starting with the first.
Operator subsampling(Shape shape, std::array<Index, 3> step);
/// `matrix` is as wide as the domain and as high as the range.
Operator dense_matrix(Array matrix);

struct MatrixEntry {
  Index row, column;
  double value;
};
/// Repeated entries add up.
Operator sparse_matrix(const Context& context, Index rows, Index columns, std::vector<MatrixEntry> entries);

Operator operator*(double factor, const Operator& op);
/// Composition: `right` first.
Operator operator*(const Operator& left, const Operator& right);
/// The ranges end to end: as further channels if they share a grid, else as one long row.
Operator stack(const std::vector<Operator>& operators);
Operator adjoint_of(const Operator& op);

/// The known bound, or power iteration and a safety margin.
double operator_norm(const Context& context, const Operator& op);

/// The adjoint test: |⟨Ax, u⟩ − ⟨x, A'u⟩| for random x and u, relative to the usual size of such products. Expect
/// less than 1e-5 in float and 1e-13 in double.
double adjoint_mismatch(const Context& context, const Operator& op, unsigned seed = 1);

}  // namespace proxsplit
