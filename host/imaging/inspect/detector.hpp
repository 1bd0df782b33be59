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
  /// A tenth of it is nearly as dark as its floor.
  bool shows_floor;
  /// The light of its brightest parts over their noise.
  double clarity;
  /// How bright it is where its light lies, as a share of those parts: near 1 for a disc, and low for spots.
  double fullness;
};

struct FineDetail {
  /// The variance of the Gaussian spots that would have the scene's share of it. Infinite if none can be seen.
  double softness = HUGE_VAL;
  /// What the PSF cannot have passed is noise, though the very finest detail may lack it. This is the factor on that.
  double hidden_noise = 1;
};
/// Both of one channel.
FineDetail fine_detail_in(const Array& window, const Psf& psf);
/// `sample` is spread over the whole picture. Its noise is taken to be at least `least_noise`.
DetectorFit detector_in(const Array& window, const Array& sample, const FineDetail& detail, double least_noise);

}  // namespace proxsplit::detail
