// A picture as the search for its blur sees it.
#pragma once

#include "imaging/inspect/screening.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {

struct Grey {
  /// Its luminance, with a mean of 0 and a deviation of 0.25. NaN where it is not data.
  Array light;
  /// Above 0 where a colour is clipped.
  Array clipped;
  /// Where no light lies on that scale.
  double black = 0;
  /// The light that 1 stands for, what a file can hold of it, and how.
  double unit = 1;
  Bounds range{-HUGE_VAL, HUGE_VAL};
  std::optional<ToneCurve> encoding{};

  /// Other planes on the same scale.
  Grey with(Array other_light, Array other_clipped) const {
    return {std::move(other_light), std::move(other_clipped), black, unit, range, encoding};
  }

  /// Light on this scale as a file would hold it.
  Array stored(const Array& other_light) const;
  Index shorter_side() const { return std::min(light.shape().width, light.shape().height); }
};

/// A flat picture, and how its samples are to be read.
struct Photograph {
  Masked input;
  std::optional<ToneCurve> encoding{};
  Screening screening{};
  /// In stored numbers, or infinity.
  double white = HUGE_VAL;
  /// What was laid over it.
  std::vector<Region> covered{};
  /// By origin, extent and bin.
  mutable std::map<std::tuple<Triple, Triple, Index>, Grey> kept{};
};

/// With JPEG's weights, since that keeps the detail of no other mixture.
Array luminance_of(const Array& colours);
/// 1 where any colour is above a level, and else 0.
Array clipped_in(const Array& colours, double level);

/// The least power of two whose squares leave no more than so many pixels.
Index bin_for(const Shape& picture, Index most_pixels);
/// A part of the photograph, averaged over squares whose side `bin` is a power of two. Its `light` is empty if it is
/// flat or holds no data.
Grey grey_of(Transfer& transfer, const Photograph& photograph, const Region& part, Index bin);
/// The same, made only once.
const Grey& kept_grey_of(Transfer& transfer, const Photograph& photograph, const Region& part, Index bin);
/// With pixels `step` times as wide.
Grey shrunk(const Grey& grey, double step);

inline Array part_of(const Array& picture, const Region& part) { return part_of(picture, part.origin, part.extent); }
/// The energy of its differences.
double detail_in(const Array& picture);
/// `weights`, but 0 within about three `sigma` of what is clipped, unless that is most of it, as paper can be.
Array away_from_clipped(Array weights, const Array& clipped, double sigma);
/// 1 in a quarter of the picture, in tiles that are spread over it, and else 0. The search does not fit its paths to
/// those, so that the judge can try them there.
Array held_out_in(const Context& context, const Shape& picture);

}  // namespace proxsplit::detail
