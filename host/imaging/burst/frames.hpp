// Reading a burst's frames, and seeing them in the first one's pose.
#pragma once

#include "imaging/burst/homography.hpp"
#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

/// A frame while its view serves.
class Frame {
 public:
  Frame(Transfer& transfer, ConstView view, const std::optional<ToneCurve>& encoding)
      : transfer_(transfer), view_(view), encoding_(encoding) {}

  /// A box of the first frame's pixels, averaged over squares whose side `bin` is a power of two, in light. `pose`
  /// leads from that frame to this one. NaN where it shows nothing.
  Array light_in(const Region& box, Index bin, const Homography& pose) const;
  /// One colour of all of it, at `origin` of a grid.
  Array colour_on(const Shape& grid, Triple origin, Index colour, const Homography& pose) const;
  /// As it is.
  Array binned(const Region& box, Index bin) const;

 private:
  Transfer& transfer_;
  ConstView view_;
  const std::optional<ToneCurve>& encoding_;
};

/// For each channel, what brings a registered frame's light to the reference's. Clipped and dark places do not count.
std::vector<double> gains_to(const Array& reference, const Array& light);
Array with_gains(Array light, const std::vector<double>& gains);

}  // namespace proxsplit::detail
