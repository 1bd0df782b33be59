// Marks of one channel on pictures of several.
#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// The sum of the channels, which is NaN if any is.
inline Array sum_of_channels(const Array& picture) {
  Array sum = Combination(channel(picture, 0));
  for (Index c = 1; c < picture.shape().channels; ++c) sum += channel(picture, c);
  return sum;
}

inline Array mean_of_channels(const Array& picture) {
  const Index count = picture.shape().channels;
  if (count == 3) return (1.0 / 3) * (channel(picture, 0) + channel(picture, 1) + channel(picture, 2));
  return count == 1 ? alias(picture) : Array(1 / static_cast<double>(count) * sum_of_channels(picture));
}

/// Each channel times one plane.
inline Array scaled_by(const Array& picture, const Array& plane) {
  Array scaled = uninitialized_like(picture);
  for (Index c = 0; c < picture.shape().channels; ++c) {
    Array out = channel(scaled, c);
    apply_binary(pixel::Operation::product, channel(picture, c), plane, out);
  }
  return scaled;
}

/// 1 for the pixels with a NaN sample, and 0 for the others.
inline Array gaps_in(const Array& picture) { return where(sum_of_channels(picture), -HUGE_VAL, 0.0, 1.0); }

/// Where `marks` is positive, puts in the pixels of another picture, or else NaN.
inline void replace_marked(Array& picture, const Array& marks, const Array& others = {}) {
  for (Index c = 0; c < picture.shape().channels; ++c) {
    const Array plane = channel(picture, c);
    const Array other = others.empty() ? Array() : channel(others, c);
    backend_of(plane).launch(pixel::Where{{}, field(plane), field(marks), 0, {field(other), NAN}, {field(plane)}},
                             elements(plane));
  }
}

}  // namespace proxsplit::detail
