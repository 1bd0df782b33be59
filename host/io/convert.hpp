// Fitting a raster to what a file format can hold, and saying what that loses.
#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

struct Capabilities {
  const char* name;
  std::vector<SampleType> types;  ///< from the narrowest to the widest; empty for all
  bool stacks, cmyk, alpha, metadata;
  Index largest_side;
};
Capabilities capabilities_of(Format format);

/// `wanted`, or the nearest to the raster's own. Throws if the format cannot hold the raster at all.
SampleType stored_type(Format format, const Raster& raster, std::optional<SampleType> wanted);
Raster fitted(Format format, const Raster& raster, SampleType type, Notes& notes);

}  // namespace proxsplit::io
