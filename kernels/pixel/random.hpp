// Random numbers as functions of a seed and a place, so that they are the same on any device and in any order.
#pragma once

#include <numbers>

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014), on that generator's state after `place` steps.
PIXEL std::uint64_t random_bits(std::uint64_t seed, Index place) {
  std::uint64_t bits = (seed << 40) + static_cast<std::uint64_t>(place + 1) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

/// Standard normal, by the Box–Muller transform.
struct RandomNormal {
  Field out;
  unsigned seed;

  template <class T>
  PIXEL void at(const Point& p) const {
    const std::uint64_t bits = random_bits(seed, p.index);
    const auto uniform = [](std::uint64_t part) {
      return (static_cast<T>(static_cast<int>(part & 0x7FFFFF)) + T(0.5)) * T(0x1p-23);
    };
    const T radius = std::sqrt(T(-2) * std::log(uniform(bits)));
#ifdef __CUDA_ARCH__
    out.as<T>()[p.index] = radius * cospi(2 * uniform(bits >> 32));  // cos() reduces its argument in doubles
#else
    out.as<T>()[p.index] = radius * std::cos(2 * std::numbers::pi_v<T> * uniform(bits >> 32));
#endif
  }
};

}  // namespace proxsplit::pixel
