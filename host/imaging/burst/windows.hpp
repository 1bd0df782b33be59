// The small copies of a frame on which its PSF and what moved in it are found.
#pragma once

#include "imaging/burst/consensus.hpp"
#include "imaging/burst/frames.hpp"

namespace proxsplit::detail {

/// The whole frame in wide pixels, and then windows around its richest part, each with pixels half as wide.
class Windows {
 public:
  /// Of the copy that shows a frame's sharpness.
  static constexpr Index most_pixels = 1'400'000;

  /// `white` is in stored numbers.
  Windows(const Frame& first, const Shape& shape, const std::optional<ToneCurve>& encoding, double white);

  struct Copies {
    std::vector<double> gains;
    Array thumbnail;
    /// From coarse to fine, all on the first frame's scale.
    std::vector<Grey> greys;
  };
  /// With greys of only the `finest` so many scales.
  Copies copies_of(const Frame& frame, const Homography& pose, std::size_t finest = SIZE_MAX) const;
  Thumbnail thumbnail_of(const Copies& copies, const Psf& psf) const;

  std::size_t scales() const { return boxes_.size(); }
  Index bin_at(std::size_t scale) const { return Index{1} << (scales() - 1 - scale); }
  const Region& finest() const { return boxes_.back(); }
  /// The light that 1 stands for in the greys.
  double unit() const { return unit_; }
  Index thumbnail_bin() const { return thumbnail_bin_; }

 private:
  Region whole_;
  Index thumbnail_bin_;
  Array first_thumbnail_;
  std::vector<Region> boxes_;
  /// Those of a Grey, and the light from which on a colour is clipped.
  double mean_, unit_, clipping_;
};

}  // namespace proxsplit::detail
