#include "cpu/convolution.hpp"

namespace proxsplit::cpu {
namespace {

/// A polynomial's values at 0, ±1, ±2 and infinity, each over what its interpolation would divide by.
std::array<double, winograd_side> evaluated(double a, double b, double c) {
  return {a / 4, -(a + b + c) / 6, -(a - b + c) / 6, (a + 2 * b + 4 * c) / 24, (a - 2 * b + 4 * c) / 24, c};
}

}  // namespace

std::vector<double> winograd_filters(std::span<const double> filters) {
  const std::size_t pairs = filters.size() / 9;
  std::vector<double> wide(pairs * winograd_side * winograd_side);
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    const auto row = [&](std::size_t r) {
      return evaluated(filters[3 * r * pairs + pair], filters[(3 * r + 1) * pairs + pair],
                       filters[(3 * r + 2) * pairs + pair]);
    };
    const std::array rows{row(0), row(1), row(2)};
    for (std::size_t x = 0; x < winograd_side; ++x) {
      const std::array column = evaluated(rows[0][x], rows[1][x], rows[2][x]);
      for (std::size_t y = 0; y < winograd_side; ++y) wide[(y * winograd_side + x) * pairs + pair] = column[y];
    }
  }
  return wide;
}

}  // namespace proxsplit::cpu
