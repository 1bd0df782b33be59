// What the models of PSFs share.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// Zero, with the given reach on each side of the centre.
inline Psf blank_psf(double reach_x, double reach_y, double reach_z = 0) {
  constexpr double widest = 2000;
  constexpr Index most = 1 << 24;  // a slip of the finger should not cost a gigabyte
  const auto size = [](double reach) { return 2 * std::ceil(reach) + 1; };
  require(std::max({reach_x, reach_y, reach_z}) <= widest && size(reach_x) * size(reach_y) * size(reach_z) <= most,
          "the PSF model is too large: it may reach ", widest, " pixels from its centre and hold ", most, " samples");
  const Shape shape{static_cast<Index>(size(reach_x)), static_cast<Index>(size(reach_y)),
                    static_cast<Index>(size(reach_z))};
  return {shape, std::vector<double>(shape.size())};
}

/// Sets each sample from its offset from the centre.
template <class Value>
Psf sampled(Psf psf, Value value) {
  const Shape& s = psf.shape;
  const auto offset = [](Index i, Index size) { return static_cast<double>(i - (size >> 1)); };
  for (Index i = 0; i < s.size(); ++i) {
    psf.values[i] = value(offset(i % s.width, s.width), offset(i / s.width % s.height, s.height),
                          offset(i / (s.width * s.height), s.depth));
  }
  return normalized(std::move(psf));
}

}  // namespace proxsplit::detail
