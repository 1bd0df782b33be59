#include "imaging/burst/windows.hpp"

#include "imaging/estimation/path.hpp"
#include "imaging/inspect/statistics.hpp"
#include "imaging/inspect/survey.hpp"

namespace proxsplit::detail {

Windows::Windows(const Frame& first, const Shape& shape, const std::optional<ToneCurve>& encoding, double white)
    : whole_(all_of(shape)),
      thumbnail_bin_(bin_for(shape, 250'000)),
      first_thumbnail_(first.binned(whole_, thumbnail_bin_)),
      boxes_{whole_},
      clipping_(curve_of(encoding).to_light(ragged_share * white)) {
  const Array grey = luminance_of(first_thumbnail_);
  const Statistics statistics = statistics_of(without_extremes(grey));
  mean_ = statistics.mean;
  unit_ = statistics.intensity_scale();
  constexpr Index window_side = 640;
  for (Index bin = bin_for(shape, 550'000) / 2; bin >= 1; bin /= 2) {
    const Index side = window_side * bin / thumbnail_bin_;
    std::pair<double, Region> richest{-1, {}};
    for (const Region& part :
         window_regions(grey.shape(), {std::min(side, grey.shape().width), std::min(side, grey.shape().height), 1})) {
      // By its root, so that lamps do not decide.
      if (const double detail = detail_in(root_of(part_of(grey, part))); detail > richest.first)
        richest = {detail, part};
    }
    Region& box = boxes_.emplace_back(richest.second);
    for (const int a : {0, 1}) {
      box.origin[a] *= thumbnail_bin_;
      box.extent[a] *= thumbnail_bin_;
    }
  }
}

Windows::Copies Windows::copies_of(const Frame& frame, const Homography& pose, std::size_t finest) const {
  Array thumbnail = frame.light_in(whole_, thumbnail_bin_, pose);
  Copies copies{gains_to(first_thumbnail_, thumbnail), {}, {}};
  copies.thumbnail = with_gains(std::move(thumbnail), copies.gains);
  for (std::size_t scale = scales() - std::min(finest, scales()); scale < scales(); ++scale) {
    Array light = frame.light_in(boxes_[scale], bin_at(scale), pose);
    Array clipped = clipped_in(light, clipping_);
    Array grey = 1 / unit_ * luminance_of(with_gains(std::move(light), copies.gains));
    clamp(grey, -HUGE_VAL, HUGE_VAL, grey, -mean_ / unit_);
    copies.greys.push_back({std::move(grey), std::move(clipped), -mean_ / unit_, unit_});
  }
  return copies;
}

Thumbnail Windows::thumbnail_of(const Copies& copies, const Psf& psf) const {
  const Index side = psf.shape.width / thumbnail_bin_ / 2 * 2 + 3;
  return {alias(copies.thumbnail), magnified_with({}, psf, 1 / static_cast<double>(thumbnail_bin_), side)};
}

}  // namespace proxsplit::detail
