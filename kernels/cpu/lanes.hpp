// SIMD values and the site built on them, at the width of whichever instruction set this file is compiled for.
#pragma once

#include <cstring>
#include <limits>
#include <numbers>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "pixel/site.hpp"

namespace proxsplit::cpu {
// Unnamed, so that each instruction set has types, and thereby kernel instantiations, of its own.
namespace {  // NOLINT(cert-dcl59-cpp)

using pixel::Index;

#if defined(__AVX512F__)
inline constexpr int register_bytes = 64;
#elif defined(__AVX2__)
inline constexpr int register_bytes = 32;
#else
inline constexpr int register_bytes = 16;
#endif

template <class T>
struct Lanes {
  static constexpr int count = register_bytes / sizeof(T);
  static constexpr bool is_float = sizeof(T) == sizeof(float);
  using Integer = std::conditional_t<is_float, std::int32_t, std::int64_t>;
  using Vector [[gnu::vector_size(register_bytes)]] = T;
  using Integers [[gnu::vector_size(register_bytes)]] = Integer;
  using Unaligned [[gnu::vector_size(register_bytes), gnu::aligned(sizeof(T))]] = T;

  /// A condition per lane: a mask register under AVX-512, all bits set or clear otherwise.
#if defined(__AVX512F__)
  using Mask = std::conditional_t<is_float, __mmask16, __mmask8>;
#else
  using Mask = Integers;
#endif

  Vector v;

  PIXEL static Lanes all(T value) { return {value - Vector{}}; }
  PIXEL static Lanes load(const T* from) { return {*reinterpret_cast<const Unaligned*>(from)}; }
  PIXEL void store(T* to) const { *reinterpret_cast<Unaligned*>(to) = v; }

  PIXEL friend Lanes operator+(Lanes a, Lanes b) { return {a.v + b.v}; }
  PIXEL friend Lanes operator-(Lanes a, Lanes b) { return {a.v - b.v}; }
  PIXEL friend Lanes operator*(Lanes a, Lanes b) { return {a.v * b.v}; }
  PIXEL friend Lanes operator/(Lanes a, Lanes b) { return {a.v / b.v}; }
  PIXEL friend Lanes operator-(Lanes a) { return {-a.v}; }
  PIXEL friend Mask operator>(Lanes a, Lanes b) { return b < a; }
  PIXEL friend Lanes least(Lanes a, Lanes b) { return {a.v < b.v ? a.v : b.v}; }
  PIXEL friend Lanes greatest(Lanes a, Lanes b) { return {a.v > b.v ? a.v : b.v}; }

  PIXEL friend Lanes root(Lanes a) {
    for (int i = 0; i < count; ++i) a.v[i] = is_float ? __builtin_sqrtf(a.v[i]) : __builtin_sqrt(a.v[i]);
    return a;
  }
  PIXEL friend Lanes log_one_plus(Lanes a) {
    for (int i = 0; i < count; ++i) a.v[i] = is_float ? __builtin_log1pf(a.v[i]) : __builtin_log1p(a.v[i]);
    return a;
  }
  /// A power of a positive base. The C library's takes one lane at a time, so floats get two short series instead.
  PIXEL friend Lanes raised(Lanes base, Lanes exponent) {
    if constexpr (is_float) {
      return power_of_two(exponent * binary_logarithm(greatest(base, all(std::numeric_limits<T>::min()))));
    } else {
      for (int i = 0; i < count; ++i) base.v[i] = __builtin_pow(base.v[i], exponent.v[i]);
      return base;
    }
  }
  PIXEL static Lanes binary_logarithm(Lanes a) {
    constexpr Integer root_of_half = 0x3F3504F3;
    const Integers octave = (reinterpret_cast<Integers>(a.v) - root_of_half) >> 23;
    const auto near_one = reinterpret_cast<Vector>(reinterpret_cast<Integers>(a.v) - (octave << 23));
    const Vector s = (near_one - 1) / (near_one + 1);
    Vector series = all(2 * std::numbers::log2e_v<T> / 9).v;
    UNROLL for (int k = 7; k > 0; k -= 2) series = series * (s * s) + 2 * std::numbers::log2e_v<T> / static_cast<T>(k);
    return {__builtin_convertvector(octave, Vector) + s * series};
  }
  PIXEL static Lanes power_of_two(Lanes a) {
    const Vector bounded = least(greatest(a, all(-126)), all(127)).v;
    const Integers biased = __builtin_convertvector(bounded + T{127.5}, Integers);
    const Vector rest = (bounded - __builtin_convertvector(biased - 127, Vector)) * std::numbers::ln2_v<T>;
    T term = T{1} / 5040;
    Vector series = all(term).v;
    UNROLL for (int k = 7; k > 0; --k) series = series * rest + (term *= static_cast<T>(k));
    return {series * reinterpret_cast<Vector>(biased << 23)};
  }
  /// For floats, the hardware's estimate and one Newton step: as exact as a division, several times faster.
  PIXEL friend Lanes over_root(Lanes numerator, Lanes a) {
#if defined(__AVX2__)
    if constexpr (is_float) {
#if defined(__AVX512F__)
      const Lanes estimate{_mm512_maskz_rsqrt14_ps(0xFFFF, a.v)};
#else
      const Lanes estimate{_mm256_rsqrt_ps(a.v)};
#endif
      return (all(0.5F) * numerator * estimate) * (all(3) - estimate * (a * estimate));
    }
#endif
    return numerator / root(a);
  }

  /// The lanes whose coordinate, counted from `first`, is in [low, high).
  PIXEL static Mask between(Integer first, Integer low, Integer high) {
    Integers place;
    for (int i = 0; i < count; ++i) place[i] = i;
    place += first;
#if defined(__AVX512F__)
    const auto places = reinterpret_cast<__m512i>(place);
    if constexpr (is_float) {
      return _mm512_mask_cmplt_epi32_mask(_mm512_cmpge_epi32_mask(places, _mm512_set1_epi32(low)), places,
                                          _mm512_set1_epi32(high));
    } else {
      return _mm512_mask_cmplt_epi64_mask(_mm512_cmpge_epi64_mask(places, _mm512_set1_epi64(low)), places,
                                          _mm512_set1_epi64(high));
    }
#else
    return (place >= low) & (place < high);
#endif
  }

#if defined(__AVX512F__)
  template <int Relation>
  PIXEL static Mask compare(Lanes a, Lanes b) {
    if constexpr (is_float)
      return _mm512_cmp_ps_mask(a.v, b.v, Relation);
    else
      return _mm512_cmp_pd_mask(a.v, b.v, Relation);
  }
  PIXEL friend Mask operator<(Lanes a, Lanes b) { return compare<_CMP_LT_OQ>(a, b); }
  PIXEL friend Mask operator==(Lanes a, Lanes b) { return compare<_CMP_EQ_OQ>(a, b); }
  PIXEL friend Lanes select(Mask mask, Lanes yes, Lanes no) {
    if constexpr (is_float)
      return {_mm512_mask_blend_ps(mask, no.v, yes.v)};
    else
      return {_mm512_mask_blend_pd(mask, no.v, yes.v)};
  }
#else
  PIXEL friend Mask operator<(Lanes a, Lanes b) { return a.v < b.v; }
  PIXEL friend Mask operator==(Lanes a, Lanes b) { return a.v == b.v; }
  PIXEL friend Lanes select(Mask mask, Lanes yes, Lanes no) { return {mask < 0 ? yes.v : no.v}; }
#endif

  /// Touches only the memory of the masked lanes; the others read as zero.
  PIXEL static Lanes load(const T* from, Mask mask) {
#if defined(__AVX512F__)
    if constexpr (is_float)
      return {_mm512_maskz_loadu_ps(mask, from)};
    else
      return {_mm512_maskz_loadu_pd(mask, from)};
#elif defined(__AVX2__)
    if constexpr (is_float)
      return {_mm256_maskload_ps(from, reinterpret_cast<__m256i>(mask))};
    else
      return {_mm256_maskload_pd(from, reinterpret_cast<__m256i>(mask))};
#else
    return load_each(from, mask);
#endif
  }
  PIXEL void store(T* to, Mask mask) const {
#if defined(__AVX512F__)
    if constexpr (is_float)
      _mm512_mask_storeu_ps(to, mask, v);
    else
      _mm512_mask_storeu_pd(to, mask, v);
#elif defined(__AVX2__)
    if constexpr (is_float)
      _mm256_maskstore_ps(to, reinterpret_cast<__m256i>(mask), v);
    else
      _mm256_maskstore_pd(to, reinterpret_cast<__m256i>(mask), v);
#else
    store_each(to, mask, *this);
#endif
  }

#if !defined(__AVX2__)
  // Not inlined: these run only at the ends of rows, and would double the size of every kernel.
  __attribute__((noinline)) static Lanes load_each(const T* from, Mask mask) {
    Lanes result{};
    for (int i = 0; i < count; ++i) result.v[i] = mask[i] ? from[i] : 0;
    return result;
  }
  __attribute__((noinline)) static void store_each(T* to, Mask mask, Lanes value) {
    for (int i = 0; i < count; ++i) {
      if (mask[i]) to[i] = value.v[i];
    }
  }
#endif
};

/// A row of a grid, with the distances to the rows around it.
struct RowPlace {
  Index start, plane_size, nx;
  Index up, down, front, back;
  int y, z;

  PIXEL RowPlace(pixel::Grid grid, Index row) : start(row * grid.nx), plane_size(grid.size()), nx(grid.nx) {
    z = grid.nz == 1 ? 0 : static_cast<int>(row / grid.ny);
    y = static_cast<int>(row - z * grid.ny);
    up = (y == 0 ? grid.ny - 1 : -1) * nx;
    down = (y == grid.ny - 1 ? 1 - grid.ny : 1) * nx;
    front = (z == 0 ? grid.nz - 1 : -1) * nx * grid.ny;
    back = (z == grid.nz - 1 ? 1 - grid.nz : 1) * nx * grid.ny;
  }
};

/// A register of pixels in one row. At an end of the row, loads wrap and lanes past the end are left alone.
template <class T, bool AtEnd>
struct LaneSite {
  using Real = T;
  using Value = Lanes<T>;
  using Integer = typename Value::Integer;

  const RowPlace& row;
  Index x;

  PIXEL Value operator()(pixel::Scalar scalar) const { return Value::all(scalar.as<T>()); }
  PIXEL static Value constant(double value) { return Value::all(static_cast<T>(value)); }

  PIXEL auto inside(const pixel::Box& box) const {
    return Value::between(static_cast<Integer>(x), box.x0, end_in(box));
  }
  /// Nearly all registers lie wholly inside, and a branch costs less than a mask.
  PIXEL Value zero_outside(const pixel::Box& box, Value value) const {
    // One unsigned comparison tests both ends.
    const int spare = end_in(box) - box.x0 - Value::count;
    const auto starts = static_cast<std::uint64_t>(spare < 0 ? 0 : spare + 1);
    if (!AtEnd && __builtin_expect(static_cast<std::uint64_t>(x - box.x0) < starts, 1)) return value;
    return select(inside(box), value, constant(0));
  }

  /// The lanes that are in the row, after a shift by dx.
  PIXEL auto in_row(int dx = 0) const { return Value::between(dx, x == 0 ? 0 : -1, lanes_left()); }

  PIXEL Value load(pixel::Field field, int plane, pixel::Offset offset = {}) const {
    const T* start = field.as<T>() + plane * row.plane_size + row.start + step(offset.y, row.up, row.down) +
                     step(offset.z, row.front, row.back);
    if constexpr (AtEnd) {
      const Value direct = Value::load(start + x + offset.x, in_row(offset.x));
      if (offset.x == 0) return direct;
      return select(in_row(offset.x), direct, Value::all(start[offset.x < 0 ? row.nx - 1 : 0]));
    } else {
      return Value::load(start + x + offset.x);
    }
  }

  PIXEL void store(pixel::Field field, int plane, Value value) const {
    T* to = field.as<T>() + plane * row.plane_size + row.start + x;
    if (AtEnd && lanes_left() < Value::count) {  // a masked store is slow on AMD, even with all lanes set
      value.store(to, in_row());
    } else {
      value.store(to);
    }
  }

 private:
  PIXEL int end_in(const pixel::Box& box) const {
    const bool row_inside = (row.y >= box.y0) & (row.y < box.y1) & (row.z >= box.z0) & (row.z < box.z1);
    return row_inside ? box.x1 : 0;
  }
  PIXEL Integer lanes_left() const { return static_cast<Integer>(row.nx - x > 64 ? 64 : row.nx - x); }
  PIXEL static Index step(int offset, Index backward, Index forward) {
    if (offset == 0) return 0;
    return offset < 0 ? backward : forward;
  }
};

}  // namespace
}  // namespace proxsplit::cpu
