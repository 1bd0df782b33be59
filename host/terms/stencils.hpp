// Difference operators as tables of taps, from which the operator, its adjoint and its Fourier symbol all follow.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/operators.hpp"

namespace proxsplit::detail {

struct Tap {
  double weight;
  pixel::Offset offset{};
  int input = 0;  ///< which component of the input it reads
};

struct Stencil {
  int inputs = 1;
  /// The taps of each output component.
  std::vector<std::vector<Tap>> outputs;
  double norm = 0;
};

/// The axes longer than one sample; x if there is none.
std::vector<int> active_axes(const Shape& shape);

Stencil gradient_stencil(const std::vector<int>& axes, Spacing spacing);
Stencil hessian_stencil(const std::vector<int>& axes, Spacing spacing);
/// For total generalised variation, on the components (x, w): ∇x − w, and the symmetrised derivative of w.
std::array<Stencil, 2> tgv_stencils(const std::vector<int>& axes, Spacing spacing);

/// `shape` is that of one component. Outputs whose taps leave the domain are zero; with no domain they wrap around.
Operator stencil_operator(const Stencil& stencil, const Shape& shape, std::optional<pixel::Box> domain);
/// Keeps the outputs whose taps stay in the domain, and zeroes the others.
Operator stencil_support(const Stencil& stencil, const Shape& shape, pixel::Box domain);
/// The eigenvalues of L'L for the wrapped operator, as a real spectrum of one channel.
Array stencil_symbol(const Context& context, const Stencil& stencil, const Shape& shape);

}  // namespace proxsplit::detail
