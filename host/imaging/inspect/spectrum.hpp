// The power spectrum of a picture, on the host, for fitting a few numbers to it.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// A grey picture with its gaps filled, faded to zero at the frame, whose jump would otherwise be the sharpest edge,
/// and padded to a fast size.
Array faded(const Array& picture);
/// The power that this leaves of white noise of variance 1.
double faded_power(const Shape& picture);

/// The squared transfer of a PSF, as it shows in a faded picture of this size.
Array faded_transfer(const Context& context, const Psf& psf, const Shape& picture);

/// Squared magnitudes, in the back end's order. Waits.
std::vector<double> power_of(const Array& picture);

/// Where a frequency stands in that order.
struct Frequency {
  std::size_t place;
  Index column, row;
  float x, y;  ///< in cycles a pixel; the first is not negative
  double radius = std::sqrt(x * x + y * y);

  /// From −π/2 to π/2.
  double angle() const { return std::atan2(y, x); }
};

/// All but the mean.
template <class Visit>
void for_each_frequency(const Context& context, const Shape& grid, Visit visit) {
  const auto [bundle_width, columns, rows] = engine(context).fourier(grid).layout();
  for (Index first = 0; first < std::ssize(columns); first += bundle_width) {
    for (Index r = 0; r < grid.height; ++r) {
      const Index row = 2 * rows[r] > grid.height ? rows[r] - grid.height : rows[r];
      const float y = static_cast<float>(row) / static_cast<float>(grid.height);
      for (Index i = first; i < std::min(first + bundle_width, std::ssize(columns)); ++i) {
        const auto place = static_cast<std::size_t>(first * grid.height + r * bundle_width + i - first);
        if (columns[i] != 0 || row != 0)
          visit(Frequency{place, columns[i], std::abs(row),
                          static_cast<float>(columns[i]) / static_cast<float>(grid.width), y});
      }
    }
  }
}

}  // namespace proxsplit::detail
