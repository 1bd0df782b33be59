// The vocabulary of kernels. A kernel is a plain struct that says what happens at one place of a grid; each back end
// supplies the "site" through which it loads and stores. A site is one pixel on the GPU and a SIMD register of
// neighbouring pixels on the CPU, so kernels choose with select() and never branch on a pixel's value.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#ifdef __CUDACC__
#define PIXEL __host__ __device__ __forceinline__
#else
// Always inlined, so that the linker never swaps one instruction set's copy for another's.
#define PIXEL inline __attribute__((always_inline))
#endif

#if defined(__CUDA_ARCH__)
#define UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif

// A loop whose length is not known. Unrolled, it would take the registers that half a multiprocessor's threads need.
#ifdef __CUDA_ARCH__
#define ROLLED _Pragma("unroll 1")
#else
#define ROLLED
#endif

// A short loop over lanes. Unrolled before the compiler looks for vectors, it would stay scalar.
#ifdef __CUDACC__
#define SIMD UNROLL
#else
#define SIMD _Pragma("GCC unroll 1")
#endif

namespace proxsplit::pixel {

using Index = std::int64_t;

/// The extent of one plane. An array is a number of planes, one after the other.
struct Grid {
  Index nx = 1, ny = 1, nz = 1;
  PIXEL Index size() const { return nx * ny * nz; }
  PIXEL Index rows() const { return ny * nz; }
  bool operator==(const Grid&) const = default;
};

/// A neighbour: each coordinate is -1, 0 or 1. Loads wrap around the grid.
struct Offset {
  int x = 0, y = 0, z = 0;
  PIXEL Offset operator-() const { return {-x, -y, -z}; }
  PIXEL Offset operator+(Offset other) const { return {x + other.x, y + other.y, z + other.z}; }
};

PIXEL Offset along(int axis) { return {axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0}; }

/// Half-open ranges of coordinates.
struct Box {
  int x0 = 0, x1 = 0, y0 = 0, y1 = 0, z0 = 0, z1 = 0;

  /// The points of the box whose neighbour at `offset` is in the box too.
  PIXEL Box reaching(Offset offset) const {
    return {x0 + (offset.x < 0 ? 1 : 0), x1 - (offset.x > 0 ? 1 : 0), y0 + (offset.y < 0 ? 1 : 0),
            y1 - (offset.y > 0 ? 1 : 0), z0 + (offset.z < 0 ? 1 : 0), z1 - (offset.z > 0 ? 1 : 0)};
  }
};

/// A place as its mirror image within [low, high), or the nearest one if the range is too narrow to hold that.
PIXEL int mirrored(int place, int low, int high) {
  const int folded = place < low ? 2 * low - 1 - place : (place >= high ? 2 * high - 1 - place : place);
  return folded < low ? low : (folded >= high ? high - 1 : folded);
}

/// An array of the back end's precision.
struct Field {
  void* data = nullptr;
  PIXEL explicit operator bool() const { return data != nullptr; }
  template <class T>
  PIXEL T* as() const {
    return static_cast<T*>(data);
  }
};

/// The planes that a fused step iterates on. The GPU keeps them in shared memory.
struct State : Field {};

/// A parameter in both precisions, so that a float kernel never converts a double.
struct Scalar {
  double wide = 0;
  float narrow = 0;
  Scalar() = default;
  PIXEL constexpr Scalar(double value) : wide(value), narrow(static_cast<float>(value)) {}
  template <class T>
  PIXEL T as() const {
    if constexpr (sizeof(T) == sizeof(float)) {
      return narrow;
    } else {
      return wide;
    }
  }
};

/// How many rows (and columns) a kernel reads on either side of the one it writes.
struct Reach {
  int behind = 0, ahead = 0;
};

/// Base of kernels that read no neighbour.
struct Pointwise {
  static constexpr Reach reach{};
};

/// Where a scalar kernel stands. Such kernels gather from arbitrary places, so they are not vectorised. One with
/// deep loops sets `needs_registers`, and its `cost` in plain pixels, by which the CPU shares it out.
/// Any kernel that needs over 64 of them in single precision sets `crowded`.
struct Point {
  Index x, y, z;
  Index index;  ///< within a plane
  Index plane;  ///< the size of a plane
};

// Scalar forms of what the CPU's SIMD lanes offer.
template <class T>
concept Real = std::is_floating_point_v<T>;

template <Real T>
PIXEL T select(bool condition, T yes, T no) {
  return condition ? yes : no;
}
template <Real T>
PIXEL T least(T a, T b) {
  return a < b ? a : b;
}
template <Real T>
PIXEL T greatest(T a, T b) {
  return a > b ? a : b;
}
template <Real T>
PIXEL T root(T a) {
  return std::sqrt(a);
}
template <Real T>
PIXEL T over_root(T numerator, T a) {
#ifdef __CUDA_ARCH__
  return numerator * rsqrt(a);
#else
  return numerator / std::sqrt(a);
#endif
}
template <Real T>
PIXEL T log_one_plus(T a) {
  return std::log1p(a);
}
template <Real T>
PIXEL T raised(T base, T exponent) {
  return std::exp2(exponent * std::log2(base));
}

template <class V>
PIXEL V magnitude(V a) {
  return greatest(a, -a);
}
template <class V>
PIXEL V clamp(V a, V low, V high) {
  return greatest(low, least(high, a));  // in this order NaN passes through, and so gets noticed
}
/// False for NaN, which marks a sample that is missing.
template <class V>
PIXEL auto is_known(V a) {
  return a == a;  // NOLINT(misc-redundant-expression)
}

}  // namespace proxsplit::pixel
