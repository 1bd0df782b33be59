// Backend::quantiles and Backend::places_above.
#pragma once

#include <algorithm>
#include <bit>
#include <numeric>

#include "backend.hpp"

namespace proxsplit::cpu {

inline constexpr int bucket_bits = 14;

/// Buckets come in the order of their values. NaN has one of its own, after all others.
template <class T>
std::uint32_t bucket_of(T value) {
  const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  const std::uint32_t ordered = bits ^ (-(bits >> 31) | 1U << 31);
  return pixel::is_known(value) ? ordered >> (32 - bucket_bits) : 1U << bucket_bits;
}

/// A histogram tells which buckets hold the answers, and only their values are put in order.
template <class T>
void quantiles(const T* values, pixel::Index count, std::span<const double> shares, T* found) {
  std::vector<pixel::Index> ends((1 << bucket_bits) + 1);
  for (pixel::Index i = 0; i < count; ++i) ++ends[bucket_of(values[i])];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const pixel::Index known = ends.end()[-2];
  std::fill_n(found, shares.size(), NAN);
  if (known == 0) return;
  const auto bucket_at = [&](double share) {
    return std::ranges::upper_bound(ends, backend::rank_of(share, known)) - ends.begin();
  };
  std::vector<std::vector<T>> members(shares.size());
  std::vector<int> list_of(ends.size(), -1);
  for (int i = 0; i < std::ssize(shares); ++i) list_of[bucket_at(shares[i])] = i;
  for (pixel::Index i = 0; i < count; ++i) {
    if (const int list = list_of[bucket_of(values[i])]; list >= 0) members[list].push_back(values[i]);
  }
  for (const double share : shares) {
    std::vector<T>& near = members[list_of[bucket_at(share)]];
    const auto place = near.end() - (ends[bucket_at(share)] - backend::rank_of(share, known));
    std::ranges::nth_element(near, place);
    *found++ = *place;
  }
}

template <class T>
std::vector<pixel::Index> places_above(const T* values, pixel::Index count, T level) {
  std::vector<pixel::Index> places;
  for (pixel::Index i = 0; i < count; ++i) {
    if (values[i] > level) places.push_back(i);
  }
  return places;
}

}  // namespace proxsplit::cpu
