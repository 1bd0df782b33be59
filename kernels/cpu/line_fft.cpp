#include "cpu/line_fft.hpp"

#include <algorithm>
#include <numbers>

#include "backend.hpp"

namespace proxsplit::cpu {
namespace {

/// Transforms up to this size run pass by pass, in the first-level cache. Longer ones are split.
constexpr Index leaf_bytes = 12 << 10;

}  // namespace

std::complex<double> root_of_unity(Index numerator, Index denominator) {
  return std::polar(
      1.0, -2 * std::numbers::pi * static_cast<double>(numerator % denominator) / static_cast<double>(denominator));
}

template <class T>
LineFft<T>::LineFft(const FftFunctions<T>& functions, Index length) : functions_(functions), length_(length) {
  if (!backend::is_smooth(length)) {
    plan_chirp();
    return;
  }
  Index span = length;
  for (const auto& passes : functions.radices) {
    // 8·2 takes as many passes as 4·4, and more arithmetic.
    while (span % passes.radix == 0 && !(passes.radix == 8 && span % 32 == 16)) {
      span /= passes.radix;
      Level& level = levels_.emplace_back(Level{passes, span, {}});
      for (Index j = 0; j < span; ++j) {
        for (Index k = 1; k < passes.radix; ++k) level.twiddles.emplace_back(root_of_unity(j * k, span * passes.radix));
      }
    }
  }
}

template <class T>
Index LineFft<T>::place(Index frequency) const {
  Index element = 0;
  for (const Level& level : levels_) {
    element += frequency % level.passes.radix * level.span;
    frequency /= level.passes.radix;
  }
  return element + frequency;
}

template <class T>
void LineFft<T>::run(Bundles forward, const Between& between, Bundles inverse, T* work) const {
  if (!levels_.empty()) return descend(0, 0, forward, between, inverse);
  for (T* bundle : forward) run_chirp(bundle, 1, work);
  if (between) between(0, length_);
  for (T* bundle : inverse) run_chirp(bundle, -1, work);
}

template <class T>
void LineFft<T>::descend(std::size_t top, Index first, Bundles forward, const Between& between, Bundles inverse) const {
  const Index element = 2 * functions_.lanes;
  const Index count = levels_[top].span * levels_[top].passes.radix;
  const bool leaf = count * element * Index{sizeof(T)} <= leaf_bytes;
  const std::size_t end = leaf ? levels_.size() : top + 1;
  const auto run_passes = [&](const Level& level, auto pass, Bundles bundles) {
    for (T* bundle : bundles) pass(bundle + first * element, count, level.span, pairs_of(level.twiddles));
  };
  for (std::size_t i = top; i < end; ++i) run_passes(levels_[i], levels_[i].passes.forward, forward);
  if (!leaf) {
    for (Index part = 0; part < count; part += levels_[top].span) descend(end, first + part, forward, between, inverse);
  } else if (between) {
    between(first, count);
  }
  for (std::size_t i = end; i-- > top;) run_passes(levels_[i], levels_[i].passes.inverse, inverse);
}

template <class T>
void LineFft<T>::plan_chirp() {
  padded_ = std::make_unique<LineFft>(functions_, backend::fast_length(2 * length_ - 1));
  const Index size = padded_->length_;
  const Index lanes = functions_.lanes;
  std::vector<T> filter(2 * lanes * size);
  for (Index j = 0; j < length_; ++j) {
    const std::complex<T> value = chirp_.emplace_back(root_of_unity(j * j, 2 * length_));
    for (const Index place : {j, (size - j) % size}) {
      filter[2 * lanes * place] = value.real() / static_cast<T>(size);
      filter[2 * lanes * place + lanes] = -value.imag() / static_cast<T>(size);
    }
  }
  padded_->forward(filter.data(), nullptr);
  for (Index k = 0; k < size; ++k) chirp_spectrum_.emplace_back(filter[2 * lanes * k], filter[2 * lanes * k + lanes]);
}

template <class T>
void LineFft<T>::run_chirp(T* bundle, T sign, T* work) const {
  if (!padded_) return;  // a single sample is its own transform
  const Index element = 2 * functions_.lanes;
  functions_.modulate(bundle, work, pairs_of(chirp_), length_, sign);
  std::fill(work + length_ * element, work + padded_->length_ * element, T{0});
  const auto convolve = [&](Index first, Index count) {
    T* piece = work + first * element;
    functions_.modulate(piece, piece, pairs_of(chirp_spectrum_) + 2 * first, count, sign);
  };
  padded_->run({&work, 1}, std::cref(convolve), {&work, 1}, nullptr);
  functions_.modulate(work, bundle, pairs_of(chirp_), length_, sign);
}

template class LineFft<float>;
template class LineFft<double>;

}  // namespace proxsplit::cpu

bool proxsplit::backend::is_smooth(Index length) {
  for (const Index prime : {2, 3, 5, 7}) {
    while (length % prime == 0) length /= prime;
  }
  return length == 1;
}

proxsplit::pixel::Index proxsplit::backend::fast_length(Index least) {
  if (least <= 2) return least;
  // Rows that are whole registers stay aligned, which a short axis cannot afford.
  const Index step = least > 96 ? 16 : 2;
  Index length = (least + step - 1) / step * step;
  while (!is_smooth(length)) length += step;
  return length;
}
