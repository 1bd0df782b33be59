// The data terms of all frames as one. For frames y with PSFs k, Σ w·‖k∗x − y‖² is, up to a constant, the misfit of one
// picture with white noise under the PSF whose spectrum is √Σ w·|k|². So a burst is restored as any photograph is, and
// takes the memory of one, however long it is.
#pragma once

#include "imaging/burst/frames.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// All that is known of one frame.
struct Exposure {
  Homography pose{};
  std::vector<double> gains{};
  Psf psf{};
  /// 1 over the variance of its noise.
  double weight = 1;
  /// From 0 to 1, in pixels that are `bin` times as wide.
  Array trust{};
  Index bin = 1;

  /// The sharpest count most.
  double share_of_mean() const;
};

class JointData {
 public:
  /// For PSFs of up to this side. `unit` is the light in which noise is counted.
  JointData(const Context& context, const Shape& picture, Index side, double unit);

  /// First, a few frames make a mean. It stands in wherever a frame shows nothing or cannot be trusted.
  void add_to_mean(const Frame& frame, const Exposure& exposure);
  /// Then, all of them.
  void add(const Frame& frame, const Exposure& exposure);

  struct Equivalent {
    Array light;
    Psf psf;
    /// The deviation of its noise.
    double noise;
  };
  /// Last.
  Equivalent equivalent() &&;

 private:
  Array trust_on_grid(const Exposure& exposure) const;
  void finish_mean();

  BlurLayout layout_;
  Index side_;
  double unit_;
  /// On the grid. The second holds the mean's weights, and then Σ w·k'(y − k∗mean).
  Array mean_, sum_;
  /// Σ w·|k|² on the grid and on a small one.
  Array power_, small_power_;
  double total_ = 0;
};

}  // namespace proxsplit::detail
