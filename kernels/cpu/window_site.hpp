// An 8×8 window, with each row in a register.
#pragma once

#include <cstring>

#include "pixel/texture.hpp"

namespace proxsplit::cpu {
namespace {  // NOLINT(cert-dcl59-cpp): as in lanes.hpp

template <class T>
struct EightLanes {
  using Vector [[gnu::vector_size(8 * sizeof(T))]] = T;
  Vector v;

  PIXEL friend EightLanes operator+(EightLanes a, EightLanes b) { return {a.v + b.v}; }
  PIXEL friend EightLanes operator-(EightLanes a, EightLanes b) { return {a.v - b.v}; }
  PIXEL friend EightLanes operator*(EightLanes a, EightLanes b) { return {a.v * b.v}; }
  PIXEL friend EightLanes operator+(EightLanes a, T b) { return {a.v + b}; }
  PIXEL friend EightLanes operator+(T a, EightLanes b) { return {a + b.v}; }
  PIXEL friend EightLanes operator-(T a, EightLanes b) { return {a - b.v}; }
  PIXEL friend EightLanes operator*(T a, EightLanes b) { return {a * b.v}; }
  PIXEL friend EightLanes operator/(T a, EightLanes b) { return {a / b.v}; }
};

/// With `AtEdge` it may stick out of the domain.
template <class T, bool AtEdge>
struct WindowSite {
  using Real = T;
  using Value = EightLanes<T>;
  using Rows = pixel::Rows<Value>;

  const pixel::Box& domain;
  pixel::Index plane_start, width;
  int x, y;

  PIXEL Rows load(pixel::Field field) const {
    const T* plane = field.as<T>() + plane_start;
    Rows rows;
    if constexpr (AtEdge) {
      for (int r = 0; r < 8; ++r) {
        const T* row = plane + pixel::mirrored(y + r, domain.y0, domain.y1) * width;
        for (int i = 0; i < 8; ++i) rows[r].v[i] = row[pixel::mirrored(x + i, domain.x0, domain.x1)];
      }
    } else {
      UNROLL for (int r = 0; r < 8; ++r) std::memcpy(&rows[r], plane + (y + r) * width + x, sizeof(Value));
    }
    return rows;
  }

  PIXEL void add(pixel::Field field, const Rows& rows, bool to_zero) const {
    T* plane = field.as<T>() + plane_start;
    if constexpr (AtEdge) {
      for (int r = y < domain.y0 ? domain.y0 - y : 0; r < 8 && y + r < domain.y1; ++r) {
        for (int i = x < domain.x0 ? domain.x0 - x : 0; i < 8 && x + i < domain.x1; ++i) {
          T& total = plane[(y + r) * width + x + i];
          total = (to_zero ? 0 : total) + rows[r].v[i];
        }
      }
    } else if (to_zero) {
      UNROLL for (int r = 0; r < 8; ++r) std::memcpy(plane + (y + r) * width + x, &rows[r], sizeof(Value));
    } else {
      const Rows before = load(field);
      UNROLL for (int r = 0; r < 8; ++r) {
        const Value total = before[r] + rows[r];
        std::memcpy(plane + (y + r) * width + x, &total, sizeof total);
      }
    }
  }

  /// Eight rows of four arrays are more streams than a core follows by itself. Two windows share a cache line.
  PIXEL void prefetch(std::array<pixel::Field, 4> fields) const {
    UNROLL for (int r = 0; r < 4; ++r) {
      const pixel::Index place = plane_start + (y + r + (x & 8) / 2) * width + x + 48;
      UNROLL for (const pixel::Field field : fields) __builtin_prefetch(field.as<T>() + place);
    }
  }

  /// Swaps single lanes, then pairs, then halves.
  PIXEL static Rows transposed(Rows a) {
    Rows b;
    UNROLL for (int r = 0; r < 8; r += 2) {
      b[r].v = __builtin_shufflevector(a[r].v, a[r + 1].v, 0, 8, 1, 9, 4, 12, 5, 13);
      b[r + 1].v = __builtin_shufflevector(a[r].v, a[r + 1].v, 2, 10, 3, 11, 6, 14, 7, 15);
    }
    UNROLL for (int i = 0; i < 4; ++i) {
      const int r = i / 2 * 4 + i % 2;
      a[2 * i].v = __builtin_shufflevector(b[r].v, b[r + 2].v, 0, 1, 8, 9, 4, 5, 12, 13);
      a[2 * i + 1].v = __builtin_shufflevector(b[r].v, b[r + 2].v, 2, 3, 10, 11, 6, 7, 14, 15);
    }
    UNROLL for (int r = 0; r < 4; ++r) {
      b[r].v = __builtin_shufflevector(a[r].v, a[r + 4].v, 0, 1, 2, 3, 8, 9, 10, 11);
      b[r + 4].v = __builtin_shufflevector(a[r].v, a[r + 4].v, 4, 5, 6, 7, 12, 13, 14, 15);
    }
    return b;
  }

  PIXEL static Value with_first_lane(Value row, T first) {
    row.v[0] = first;
    return row;
  }
  PIXEL static T sum_of_lanes(Value row) {
    return ((row.v[0] + row.v[4]) + (row.v[2] + row.v[6])) + ((row.v[1] + row.v[5]) + (row.v[3] + row.v[7]));
  }
};

}  // namespace
}  // namespace proxsplit::cpu
