#pragma once

#include "imaging/estimation/periodogram.hpp"

namespace proxsplit::detail {

struct Defocus {
  Psf psf;
  /// The disk's diameter, or the Gaussian's width at half its height.
  double size;
  bool is_disk;
  /// The power at coarse detail over that of the noise. Near 1 the picture is nothing else.
  double signal_to_noise;
};

/// The disk or Gaussian that best explains how a picture's power falls with frequency. That of a scene falls as a
/// power law, which a Gaussian bends and a disk cuts rings into.
Defocus find_defocus(const Periodogram& spectrum, double largest_radius);

}  // namespace proxsplit::detail
