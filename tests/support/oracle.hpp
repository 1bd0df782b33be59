// Plain double-precision loops that share no code with the kernels.
#pragma once

#include <algorithm>

#include <cmath>

#include "support/support.hpp"

namespace proxsplit::test {

inline Index wrapped(Index i, Index size) { return (i % size + size) % size; }

template <class Visit>
void for_each_place(const Shape& shape, Visit visit) {
  for (Index i = 0; i < shape.size(); ++i)
    visit(i % shape.width, i / shape.width % shape.height, i / (shape.width * shape.height) % shape.depth,
          i / shape.pixels());
}

/// With an unknown boundary only the part that the kernel covers whole.
inline Picture convolved(const Picture& in, const Psf& kernel, Boundary boundary) {
  const Shape& k = kernel.shape;
  const Index cut = boundary == Boundary::unknown ? 1 : 0;
  Picture out{{in.shape.width - cut * (k.width - 1), in.shape.height - cut * (k.height - 1),
               in.shape.depth - cut * (k.depth - 1), in.shape.channels}};
  const auto source = [&](Index at, Index tap, Index taps, Index size) {
    if (boundary == Boundary::unknown) return at + taps - 1 - tap;
    if (boundary == Boundary::periodic) return wrapped(at + taps / 2 - tap, size);
    const Index doubled = wrapped(at + taps / 2 - tap, 2 * size);
    return std::min(doubled, 2 * size - 1 - doubled);
  };
  for_each_place(out.shape, [&](Index x, Index y, Index z, Index c) {
    for_each_place(k.with_channels(1), [&](Index i, Index j, Index l, Index /*channel*/) {
      out.at(x, y, z, c) += kernel.values[((c % k.channels * k.depth + l) * k.height + j) * k.width + i] *
                            in.at(source(x, i, k.width, in.shape.width), source(y, j, k.height, in.shape.height),
                                  source(z, l, k.depth, in.shape.depth), c);
    });
  });
  return out;
}

/// Discs of all sizes that hide each other, whose spectrum falls as a photograph's does.
inline Picture leaves(Index side) {
  Picture picture{{side, side}};
  const Values draws = random_values(side * side / 2, 3, 0, 1);
  for (std::size_t i = 0; i + 3 < draws.size(); i += 4) {
    const double radius = 2 / std::sqrt(draws[i] + 0.01);
    const double centre_x = draws[i + 1] * static_cast<double>(side);
    const double centre_y = draws[i + 2] * static_cast<double>(side);
    for_each_place(picture.shape, [&](Index x, Index y, Index, Index) {
      const double dx = static_cast<double>(x) - centre_x;
      const double dy = static_cast<double>(y) - centre_y;
      if (dx * dx + dy * dy < radius * radius) picture.at(x, y) = 0.1 + 0.75 * draws[i + 3];
    });
  }
  return picture;
}

/// The blend of the convolutions with each of a field's PSFs, which lie on whole pixels.
inline Picture through_field(const Picture& in, const Psf& psf, Boundary boundary) {
  Picture out{convolved(in, psf, boundary).shape};
  const auto share = [](Index place, Index length, Index node, Index nodes) {
    if (nodes == 1) return 1.0;
    const auto pixel_of = [&](Index other) { return other * (length - 1) / (nodes - 1); };
    const Index gap = pixel_of(place < pixel_of(node) ? node - 1 : node + 1) - pixel_of(node);
    return std::max(1 - static_cast<double>(place - pixel_of(node)) / static_cast<double>(gap), 0.0);
  };
  const Index rows = std::ssize(psf.field);
  const Index columns = std::ssize(psf.field.front());
  for (Index i = 0; i < rows * columns; ++i) {
    const Picture one = convolved(in, psf.field[i / columns][i % columns], boundary);
    for_each_place(out.shape, [&](Index x, Index y, Index z, Index c) {
      out.at(x, y, z, c) += share(x, out.shape.width, i % columns, columns) *
                            share(y, out.shape.height, i / columns, rows) * one.at(x, y, z, c);
    });
  }
  return out;
}

inline Picture forward_difference(const Picture& in, int axis) {
  Picture out{in.shape};
  const std::array<Index, 3> step{axis == 0, axis == 1, axis == 2};
  for_each_place(in.shape, [&](Index x, Index y, Index z, Index c) {
    if (x + step[0] == in.shape.width || y + step[1] == in.shape.height || z + step[2] == in.shape.depth) return;
    out.at(x, y, z, c) = in.at(x + step[0], y + step[1], z + step[2], c) - in.at(x, y, z, c);
  });
  return out;
}

inline double total_variation(const Picture& picture) {
  Values squares(picture.shape.pixels());
  for (int axis = 0; axis < 3; ++axis) {
    const Values differences = forward_difference(picture, axis).values;
    for (std::size_t i = 0; i < differences.size(); ++i) squares[i % squares.size()] += differences[i] * differences[i];
  }
  double sum = 0;
  for (const double square : squares) sum += std::sqrt(square);
  return sum;
}

}  // namespace proxsplit::test
