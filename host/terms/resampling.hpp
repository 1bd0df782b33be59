#pragma once

#include "core/engine.hpp"
#include "proxsplit/operators.hpp"

namespace proxsplit::detail {

using Triple = std::array<Index, 3>;

inline Triple extents(const Shape& shape) { return {shape.width, shape.height, shape.depth}; }
inline Shape shape_of(Triple extent, Index channels) { return {extent[0], extent[1], extent[2], channels}; }

inline pixel::Box box_of(Triple origin, Triple extent) {
  const auto start = [&](int a) { return static_cast<int>(origin[a]); };
  const auto end = [&](int a) { return static_cast<int>(origin[a] + extent[a]); };
  return {start(0), end(0), start(1), end(1), start(2), end(2)};
}

/// A window of the given extent whose first sample is `origin` of the picture. What lies outside the picture follows
/// the extension; Extension::clamp has no adjoint.
Operator window(const Shape& picture, Triple extent, Triple origin,
                pixel::Extension extension = pixel::Extension::zero);

/// Halves every axis by averaging the samples that are not NaN.
Array coarsened(const Array& picture);

inline Array applied(const Operator& op, const Array& in) {
  Array out;
  op.apply(in, out);
  return out;
}
/// A line or a single value, repeated along the axes that it lacks.
inline Array spread_over(const Shape& shape, const Array& values) {
  return applied(window(values.shape(), extents(shape), {}, pixel::Extension::clamp), values);
}
inline Array applied_adjoint(const Operator& op, const Array& in) {
  Array out;
  op.adjoint(in, out);
  return out;
}

}  // namespace proxsplit::detail
