// The vectorised parts of the FFT, once per instruction set. Each lane of a register belongs to another row or column,
// so a transform is scalar code run on `lanes` lines at once. Element i of such a bundle is a register of real parts
// and then one of imaginary parts.
#pragma once

#include "cpu/rows.hpp"

namespace proxsplit::cpu {

/// The elements of a bundle that hold bins k and −k.
struct Mirror {
  Index here, opposite;
};

template <class T>
struct FftFunctions {
  /// The butterflies of the consecutive transforms of radix·span elements that make up `count`.
  using Pass = void (*)(T* bundle, Index count, Index span, const T* twiddles);
  struct Radix {
    Index radix;
    Pass forward, inverse;
  };
  /// Runs on `count` elements of two bundles, which start at bin `first`, and multiplies the results by `scale`.
  using BinFunction = void (*)(const void* kernel, T* const* bundles, Index first, Index count, int channel, T scale);

  Index lanes;
  std::array<Radix, 6> radices;  ///< in order of preference

  /// to[i·to_step] = from[i·from_step]
  void (*copy)(const T* from, Index from_step, T* to, Index to_step, Index count);
  /// to[i] = from[i]·factors[i], with the factors conjugated for a sign of −1.
  void (*modulate)(const T* from, T* to, const T* factors, Index count, T sign);

  /// Sample i of `count` rows of `length` becomes register i·spacing of a bundle; and back.
  void (*bundle_rows)(const T* rows, Index count, Index length, T* bundle, Index spacing);
  void (*unbundle_rows)(T* rows, Index count, Index length, const T* bundle, Index spacing);

  /// Turns the FFT of real rows, read as pairs of samples, into the first half of their spectra; or the reverse.
  void (*untangle)(T* bundle, const Mirror* mirrors, const T* twiddles, Index count, T scale);

  /// Moves the `columns` elements at `places` from a bundle of `count` rows to bundles of columns that lie `pitch`
  /// apart; and back.
  void (*to_columns)(const T* bundle, const Index* places, Index columns, Index count, T* spectrum, Index pitch);
  void (*from_columns)(T* bundle, const Index* places, Index columns, Index count, const T* spectrum, Index pitch);

  Table<BinFunction, pixel::SpectralKernel> spectral;
};

const FftFunctions<double>& double_fft();
const FftFunctions<float>& portable_fft();
const FftFunctions<float>& avx2_fft();
const FftFunctions<float>& avx512_fft();

}  // namespace proxsplit::cpu
