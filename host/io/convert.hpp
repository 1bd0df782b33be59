// Fitting a raster to what a file format can hold, and saying what that loses.
#pragma once

#include "io/formats/format.hpp"

namespace proxsplit::io {

/// `wanted`, or the nearest to the raster's own. Throws if the format cannot hold the raster at all.
SampleType stored_type(const Format& format, const Raster& raster, std::optional<SampleType> wanted);
Raster fitted(const Format& format, const Raster& raster, SampleType type, Notes& notes);

}  // namespace proxsplit::io
