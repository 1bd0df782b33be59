// What a picture tells of the detector that took it.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// Light of the level z has noise of the variance noise² + gain·(z − floor).
struct Detector {
  /// A level under all of the scene: the camera's offset, and any even background.
  double floor = 0;
  /// The deviation there, of reading and of the background's photons.
  double noise = 1;
  /// What one photon adds.
  double gain = 0;
};

struct DetectorFit {
  Detector detector;
  /// Its brightest parts are clearly noisier than its darkest.
  bool counts_photons;
  /// Their light over their noise.
  double clarity;
};

/// Of one channel. `sample` is spread over the whole picture. Its noise is taken to be at least `least_noise`.
DetectorFit detector_in(const Array& window, const Array& sample, double least_noise);

/// The variance of the Gaussian spots that would have the scene's share of fine detail. Infinite if none can be seen.
double softness_of_scene(const Array& window, const Psf& psf);

}  // namespace proxsplit::detail
