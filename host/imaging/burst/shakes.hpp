// The PSFs of registered frames, which give each other away: one sketch of the scene has to explain them all (Šroubek
// and Milanfar, 2012).
#pragma once

#include "imaging/burst/homography.hpp"
#include "imaging/estimation/sketch.hpp"

namespace proxsplit::detail {

struct Shake {
  /// On an odd square. It lies off its centre by as much as its frame is out of register.
  Psf path{};
  /// The variance of the white noise that would be as strong as what it leaves unexplained.
  double misfit = 1;
};

/// For pixels that are `factor` times as fine, all moved alike so that the first is centred.
std::vector<Shake> magnified(std::vector<Shake> shakes, double factor, double largest_side = HUGE_VAL);

class ShakeSearch {
 public:
  /// `tick` is called often, and may throw.
  explicit ShakeSearch(std::function<void()> tick) : tick_(std::move(tick)) {}

  /// Frames have one size and one scale.
  std::vector<Shake> found_in(const std::vector<Grey>& frames, Index largest);
  /// From those of frames whose pixels are twice as wide.
  std::vector<Shake> followed_to(const std::vector<Grey>& frames, std::vector<Shake> coarse);
  /// Moves each frame onto the scene as its own PSF blurs that, which is more exact than onto another frame. Returns
  /// the maps from the frames' new places to their old ones.
  std::vector<Homography> reregistered(std::vector<Grey>& frames, std::vector<Shake>& shakes);
  /// The last step, which also keeps the scene.
  std::vector<Shake> polished(const std::vector<Grey>& frames, const std::vector<Shake>& rough);
  /// Of one more frame like those that were polished.
  Shake of_another(const Grey& frame) const;

 private:
  std::function<void()> tick_;
  Array scene_;
  Shape psf_;
};

}  // namespace proxsplit::detail
