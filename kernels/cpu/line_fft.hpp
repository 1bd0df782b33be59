// Complex FFTs of one length, in place on bundles of lines. Bins stay in the order that the passes leave them in.
#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "cpu/fft_functions.hpp"

namespace proxsplit::cpu {

template <class T>
class LineFft {
 public:
  using Bundles = std::span<T* const>;
  using Between = std::function<void(Index first, Index count)>;

  LineFft(const FftFunctions<T>& functions, Index length);

  /// The element that holds a frequency.
  Index place(Index frequency) const;
  /// How many elements the transforms need as `work`.
  Index work_elements() const { return padded_ ? padded_->length_ : 0; }

  /// Transforms the first bundles, calls `between` on each piece of their spectra while that is in the nearest cache,
  /// and transforms the second bundles back. Nothing is normalised.
  void run(Bundles forward, const Between& between, Bundles inverse, T* work) const;
  void forward(T* bundle, T* work) const { run({&bundle, 1}, nullptr, {}, work); }
  void inverse(T* bundle, T* work) const { run({}, nullptr, {&bundle, 1}, work); }

 private:
  using Factors = std::vector<std::complex<T>>;
  struct Level {
    typename FftFunctions<T>::Radix passes;
    Index span;
    Factors twiddles;
  };

  void descend(std::size_t level, Index first, Bundles forward, const Between& between, Bundles inverse) const;
  void plan_chirp();
  void run_chirp(T* bundle, T sign, T* work) const;

  const FftFunctions<T>& functions_;
  Index length_;
  std::vector<Level> levels_;

  // Bluestein's way for a length with a large prime factor: a convolution with a chirp, on a longer line.
  std::unique_ptr<LineFft> padded_;
  Factors chirp_, chirp_spectrum_;
};

/// exp(−2πi·numerator / denominator)
std::complex<double> root_of_unity(Index numerator, Index denominator);

/// Complex numbers as the pairs that the vectorised functions take.
template <class T>
const T* pairs_of(const std::vector<std::complex<T>>& numbers) {
  return reinterpret_cast<const T*>(numbers.data());
}

}  // namespace proxsplit::cpu
