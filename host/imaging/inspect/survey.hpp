// The parts of a picture from which everything automatic is chosen.
#pragma once

#include "imaging/inspect/screening.hpp"

namespace proxsplit::detail {

/// Where those parts lie follows from the shape alone, so Dask can fetch them without seeing the rest.
struct Survey {
  Shape shape;
  /// Every sample_step()-th pixel of the whole.
  Masked sample;
  /// Those of window_regions().
  std::vector<Masked> windows;
};

Index sample_step(const Shape& picture);
/// A few overlapping boxes along each axis.
std::vector<Region> window_regions(const Shape& picture, Triple extent);
/// Without an extent, no windows.
Survey survey_of(const Masked& input, std::optional<Triple> window_extent = {});

/// Thinned to a few thousand pixels, enough to compare windows.
Masked coarse_look_at(const Masked& window);
/// The size of the windows on which weights are tried.
Triple trial_extent(const Shape& picture, const Shape& psf);
/// The one with about the usual amount of detail, among those that have any.
Masked typical_window(Transfer& transfer, const std::vector<Masked>& windows, const Screening& screening = {});

}  // namespace proxsplit::detail
