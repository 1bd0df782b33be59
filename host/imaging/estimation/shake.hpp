#pragma once

#include "imaging/estimation/sketch.hpp"

namespace proxsplit::detail {

struct PathSearch {
  /// The side of the largest PSF to look for.
  Index largest;
  /// Its edges do not count towards the fit.
  std::optional<Region> held_out{};
  /// Called with the share of the work that is done.
  std::function<void(double)> tick{};
};

/// A free PSF for a picture as Sketch takes it, by turns of sketching and of fitting the PSF to that, coarse to fine.
Psf find_path(const Array& picture, const PathSearch& search);
/// More turns at full size, with ever fainter edges.
Psf polished_path(const Array& picture, const Psf& path, const PathSearch& search, int turns);

}  // namespace proxsplit::detail
