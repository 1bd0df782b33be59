// The passes of an in-place Cooley–Tukey FFT on a bundle of lines.
#pragma once

#include <numbers>

#include "cpu/lanes.hpp"
#include "pixel/spectral.hpp"

namespace proxsplit::cpu {
namespace {  // NOLINT(cert-dcl59-cpp): one copy per instruction set

template <class T>
using Element = pixel::Complex<Lanes<T>>;

template <class T>
constexpr Index element_size = 2 * Index{Lanes<T>::count};

/// Swapping the real and imaginary parts, before and after, turns a forward transform into the inverse.
template <bool Swapped = false, class T>
PIXEL Element<T> load_element(const T* from) {
  return {Lanes<T>::load(from + (Swapped ? Lanes<T>::count : 0)),
          Lanes<T>::load(from + (Swapped ? 0 : Lanes<T>::count))};
}
template <bool Swapped = false, class T>
PIXEL void store_element(T* to, Element<T> value) {
  value.re.store(to + (Swapped ? Lanes<T>::count : 0));
  value.im.store(to + (Swapped ? 0 : Lanes<T>::count));
}
template <class T>
PIXEL Element<T> in_all_lanes(const T* pair) {
  return {Lanes<T>::all(pair[0]), Lanes<T>::all(pair[1])};
}

/// a·(−i)
template <class T>
PIXEL Element<T> quarter_turn(Element<T> a) {
  return {a.im, -a.re};
}

template <class T>
PIXEL std::array<Element<T>, 2> butterfly(std::array<Element<T>, 2> v) {
  return {v[0] + v[1], v[0] - v[1]};
}

template <class T>
PIXEL std::array<Element<T>, 4> butterfly(std::array<Element<T>, 4> v) {
  const auto even = butterfly(std::array{v[0], v[2]});
  const auto odd = butterfly(std::array{v[1], v[3]});
  const auto turned = quarter_turn(odd[1]);
  return {even[0] + odd[0], even[1] + turned, even[0] - odd[0], even[1] - turned};
}

template <class T>
PIXEL std::array<Element<T>, 8> butterfly(std::array<Element<T>, 8> v) {
  const auto even = butterfly(std::array{v[0], v[2], v[4], v[6]});
  auto odd = butterfly(std::array{v[1], v[3], v[5], v[7]});
  const auto diagonal = Lanes<T>::all(std::numbers::sqrt2_v<T> / 2);
  odd[1] = (quarter_turn(odd[1]) + odd[1]) * diagonal;
  odd[2] = quarter_turn(odd[2]);
  odd[3] = (quarter_turn(odd[3]) - odd[3]) * diagonal;
  return {even[0] + odd[0], even[1] + odd[1], even[2] + odd[2], even[3] + odd[3],
          even[0] - odd[0], even[1] - odd[1], even[2] - odd[2], even[3] - odd[3]};
}

/// Inputs j and −j share a cosine and, but for its sign, a sine. Unrolling makes those constants.
template <class T, std::size_t Radix>
requires(Radix % 2 == 1) PIXEL std::array<Element<T>, Radix> butterfly(std::array<Element<T>, Radix> v) {
  std::array<Element<T>, Radix> result;
  result[0] = v[0];
  UNROLL for (std::size_t k = 1; k <= Radix / 2; ++k) {
    result[0] = result[0] + (v[k] + v[Radix - k]);
    Element<T> even = v[0];
    Element<T> odd{};
    UNROLL for (std::size_t j = 1; j <= Radix / 2; ++j) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(j * k) / Radix;
      even = even + (v[j] + v[Radix - j]) * Lanes<T>::all(static_cast<T>(__builtin_cos(angle)));
      const auto term = (v[j] - v[Radix - j]) * Lanes<T>::all(static_cast<T>(__builtin_sin(angle)));
      odd = j == 1 ? term : odd + term;
    }
    result[k] = even + quarter_turn(odd);
    result[Radix - k] = even - quarter_turn(odd);
  }
  return result;
}

/// Forward it decimates in frequency and back in time, so that neither direction has to reorder the bins.
template <class T, std::size_t Radix, bool Inverse, bool Twiddled>
PIXEL void run_butterfly(T* first, Index stride, const T* twiddles) {
  std::array<Element<T>, Radix> v;
  UNROLL for (std::size_t k = 0; k < Radix; ++k) {
    v[k] = load_element<Inverse>(first + k * stride);
    if (Twiddled && Inverse && k > 0) v[k] = v[k] * in_all_lanes(twiddles + 2 * (k - 1));
  }
  v = butterfly(v);
  UNROLL for (std::size_t k = 0; k < Radix; ++k) {
    if (Twiddled && !Inverse && k > 0) v[k] = v[k] * in_all_lanes(twiddles + 2 * (k - 1));
    store_element<Inverse>(first + k * stride, v[k]);
  }
}

template <class T, std::size_t Radix, bool Inverse>
void run_pass(T* bundle, Index count, Index span, const T* twiddles) {
  const Index stride = span * element_size<T>;
  for (const T* end = bundle + count * element_size<T>; bundle < end; bundle += Radix * stride) {
    run_butterfly<T, Radix, Inverse, false>(bundle, stride, nullptr);
    for (Index j = 1; j < span; ++j) {
      run_butterfly<T, Radix, Inverse, true>(bundle + j * element_size<T>, stride, twiddles + 2 * (Radix - 1) * j);
    }
  }
}

}  // namespace
}  // namespace proxsplit::cpu
