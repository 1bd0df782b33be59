#pragma once

#include "imaging/inspect/detector.hpp"
#include "imaging/inspect/statistics.hpp"
#include "imaging/inspect/survey.hpp"

namespace proxsplit::detail {

/// What a picture is, in its stored numbers.
struct Facts {
  /// The deviation of its white noise.
  double noise = 0;
  /// The same where it is noisiest, which for photons is where the light is.
  double bright_noise = 0;
  Screening screening{};
  /// Whether its typical window has wild samples.
  bool wild = false;
  /// The level at which each channel is seen to be clipped, or infinity.
  std::vector<double> white{};
  /// Compression has left its clipped lights a little short of white, here and there.
  bool ragged_white = false;
  /// It is a dark ground with lights on it, as the sky or a slide of beads.
  bool starry = false;
  /// It is starry, and registering has smoothed its noise. `noise` is then that from before.
  bool smoothed = false;
  /// Its median, and the level of its darkest parts if it is light on a dark ground.
  double median = 0;
  std::optional<double> dark{};
  /// These are for a picture that may be a measurement, and inspect() leaves them out. See DetectorFit.
  std::vector<Detector> detectors{};
  bool counts_photons = false, shows_floor = false;
  double softness = HUGE_VAL, clarity = 0, fullness = 0;
  /// Its lights are stars: as narrow as the PSF.
  bool points = false;
  /// With a typical amount of detail.
  Masked window{};
};

/// The survey must have windows. Without `outliers`, none are looked for.
Facts inspect(Transfer& transfer, const Survey& survey, const Psf& psf, bool outliers);

}  // namespace proxsplit::detail
