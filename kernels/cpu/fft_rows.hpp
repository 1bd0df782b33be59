// The vectorised data movement around FFTW's complex transforms.
#pragma once

#include <utility>

#include "cpu/lanes.hpp"
#include "pixel/spectral.hpp"

namespace proxsplit::cpu {
namespace {  // NOLINT(cert-dcl59-cpp): one copy per instruction set

/// Element i of the result is element Pick(i) of a and b laid end to end.
template <auto Pick, class Vector, std::size_t... I>
PIXEL Vector shuffled(Vector a, Vector b, std::index_sequence<I...> /*lanes*/) {
  return __builtin_shufflevector(a, b, Pick(static_cast<int>(I), static_cast<int>(sizeof...(I)))...);
}
template <auto Pick, class T>
PIXEL Lanes<T> shuffled(Lanes<T> a, Lanes<T> b) {
  return {shuffled<Pick>(a.v, b.v, std::make_index_sequence<Lanes<T>::count>{})};
}

constexpr int pairs_reversed(int i, int n) { return n - 2 - (i & ~1) + (i & 1); }
constexpr int parts_swapped(int i, int /*n*/) { return i ^ 1; }
constexpr int real_parts(int i, int /*n*/) { return i & ~1; }
constexpr int imaginary_parts(int i, int /*n*/) { return i | 1; }
constexpr int even_pairs(int i, int /*n*/) { return 2 * (i & ~1) + (i & 1); }
constexpr int odd_pairs(int i, int /*n*/) { return 2 * (i & ~1) + 2 + (i & 1); }

/// With m the conjugate of from[half − k]: to[k] = scale·(from[k] + m) + twiddles[k]·(from[k] − m), for k < half.
/// This is the split of a real row's spectrum into its even and odd samples, in either direction.
template <class T>
PIXEL void mix_mirrored_bins(const T* from, T* to, const T* twiddles, Index half, T scale) {
  using V = Lanes<T>;
  constexpr Index pairs = V::count / 2;
  V flip;
  for (int i = 0; i < V::count; ++i) flip.v[i] = i % 2 == 0 ? 1 : -1;
  Index k = 0;
  for (; k + pairs <= half; k += pairs) {
    const V here = V::load(from + 2 * k);
    const V far = V::load(from + 2 * (half - k - pairs + 1));
    const V mirrored = shuffled<pairs_reversed>(far, far) * flip;
    const V difference = here - mirrored;
    const V w = V::load(twiddles + 2 * k);
    const V turned = shuffled<real_parts>(w, w) * difference -
                     shuffled<imaginary_parts>(w, w) * flip * shuffled<parts_swapped>(difference, difference);
    (V::all(scale) * (here + mirrored) + turned).store(to + 2 * k);
  }
  for (; k < half; ++k) {
    using C = pixel::Complex<T>;
    const C here{from[2 * k], from[2 * k + 1]};
    const C mirrored{from[2 * (half - k)], -from[2 * (half - k) + 1]};
    const C result = (here + mirrored) * scale + C{twiddles[2 * k], twiddles[2 * k + 1]} * (here - mirrored);
    to[2 * k] = result.re;
    to[2 * k + 1] = result.im;
  }
}

/// `from` must repeat its first bin at index `half`.
template <class T>
void untangle(const void* from, void* to, const void* twiddles, Index half) {
  const T* packed = static_cast<const T*>(from);
  T* spectrum = static_cast<T*>(to);
  mix_mirrored_bins(packed, spectrum, static_cast<const T*>(twiddles), half, T{0.5});
  spectrum[2 * half] = packed[0] - packed[1];
  spectrum[2 * half + 1] = 0;
}

template <class T>
void tangle(const void* from, void* to, const void* twiddles, Index half) {
  mix_mirrored_bins(static_cast<const T*>(from), static_cast<T*>(to), static_cast<const T*>(twiddles), half, T{1});
}

/// Square tiles of one register a side, transposed by repeated de-interleaving.
template <class T>
void transpose(const void* source, Index from_pitch, void* target, Index to_pitch, Index rows, Index columns) {
  using V = Lanes<T>;
  constexpr int side = V::count / 2;
  const T* from = static_cast<const T*>(source);
  T* to = static_cast<T*>(target);
  const Index whole_rows = rows - rows % side;
  const Index whole_columns = columns - columns % side;
  for (Index i = 0; i < whole_rows; i += side) {
    for (Index j = 0; j < whole_columns; j += side) {
      std::array<V, side> tile;
      UNROLL for (int k = 0; k < side; ++k) tile[k] = V::load(from + 2 * ((i + k) * from_pitch + j));
      UNROLL for (int round = 1; round < side; round *= 2) {
        const std::array<V, side> old = tile;
        UNROLL for (int k = 0; k < side / 2; ++k) {
          tile[k] = shuffled<even_pairs>(old[2 * k], old[2 * k + 1]);
          tile[k + side / 2] = shuffled<odd_pairs>(old[2 * k], old[2 * k + 1]);
        }
      }
      UNROLL for (int k = 0; k < side; ++k) tile[k].store(to + 2 * ((j + k) * to_pitch + i));
    }
  }
  for (Index i = whole_columns == columns ? whole_rows : 0; i < rows; ++i) {
    for (Index j = i < whole_rows ? whole_columns : 0; j < columns; ++j) {
      std::memcpy(to + 2 * (j * to_pitch + i), from + 2 * (i * from_pitch + j), 2 * sizeof(T));
    }
  }
}

}  // namespace
}  // namespace proxsplit::cpu
