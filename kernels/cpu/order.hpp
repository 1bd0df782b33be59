// Backend::quantiles and Backend::places_above.
#pragma once

#include <algorithm>

#include "backend.hpp"

namespace proxsplit::cpu {

template <class T>
std::vector<double> quantiles(const T* values, pixel::Index count, std::span<const double> shares) {
  std::vector<T> known;
  known.reserve(count);
  std::copy_if(values, values + count, std::back_inserter(known), [](T value) { return pixel::is_known(value); });
  std::vector<double> found(shares.size(), NAN);
  auto settled = known.begin();  // nothing before it is larger than anything from it on
  for (std::size_t i = 0; i < shares.size() && !known.empty(); ++i) {
    const auto place = known.begin() + backend::rank_of(shares[i], std::ssize(known));
    std::nth_element(place < settled ? known.begin() : settled, place, known.end());
    found[i] = *(settled = place);
  }
  return found;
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
