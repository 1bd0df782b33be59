// Which part of a picture a PSF has blurred. It stops some frequencies, so wherever those are strong the picture is
// sharp, and wherever they are missing beside strong ones that it passes, the picture is blurred.
#pragma once

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

struct BlurredPart {
  /// In blocks: 1 for the one connected part with the most signs of that blur, and else 0. It has no holes.
  std::vector<std::uint8_t> marks;
  Shape blocks;
  static constexpr int block_levels = 2;
  /// Shares of the picture: what shows signs of that blur within the part, and of sharpness outside it.
  double blurred = 0, sharp = 0;
  /// Of those signs of blur, the share in the outer eighths of the picture, which are 44% of it.
  double at_edge = 0;
};

class BlurSigns {
 public:
  explicit BlurSigns(const Grey& picture);

  /// The part that is soft in all directions.
  BlurredPart soft_part() const;
  BlurredPart part_under(const Psf& psf) const;

 private:
  /// In blocks: 1 where the picture is blurred, −1 where it is sharp, and 0 where it is too plain to tell.
  Array signs_of(const Psf& psf) const;

  /// In stored numbers, in which the noise is about even.
  Array picture_;
  double noise_;
  Array of_softness_;
};

}  // namespace proxsplit::detail
