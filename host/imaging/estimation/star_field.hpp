// A field of PSFs from stars or beads: each sample of the PSF is a polynomial of the place (as in Bertin, 2011).
#pragma once

#include "imaging/estimation/point_sources.hpp"

namespace proxsplit::detail {

/// The sources' places are in a picture of that shape. None if there are too few; or, unless it `insists`, if the field
/// does not predict a source that it has not seen better than one PSF does.
std::optional<Psf> field_of_points(const std::vector<Stamp>& sources, const Shape& picture, bool insists);

}  // namespace proxsplit::detail
