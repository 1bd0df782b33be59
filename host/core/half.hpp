#pragma once

#include <cmath>
#include <cstdint>

namespace proxsplit::detail {

/// The value of an IEEE 754 16-bit float.
inline float from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  const float unit = static_cast<float>(1U << exponent) * 0x1p-25F;
  float size = static_cast<float>(exponent == 0 ? 2 * fraction : 1024 + fraction) * unit;
  if (exponent == 31) size = fraction == 0 ? INFINITY : NAN;
  return (bits & 0x8000) != 0 ? -size : size;
}

}  // namespace proxsplit::detail
