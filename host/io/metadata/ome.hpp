// The OME-XML description of a TIFF file.
#pragma once

#include "io/metadata/axes.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::io {

bool is_ome(const std::string& description);
/// Several images of one shape become an outer axis R.
Stack parse_ome(const std::string& xml, const Axes& page, Index page_count);
/// For a file of this type that holds all the planes in order.
std::string updated_ome(const std::string& xml, SampleType type, bool big_endian);

/// For a raster that has none, whose pages have the `outer` axes and so many samples.
std::string new_ome(const Raster& raster, const Axes& outer, Index samples);

/// 0 for what is not a unit of length.
double micrometres_in(const std::string& unit);

struct StatedOptics {
  /// In micrometres.
  std::optional<Microscope> microscope;
  /// Without that, what the file lacks for it, or what it states instead.
  std::string obstacle;
};
StatedOptics ome_optics(const std::string& xml, Index image, Index channel);

}  // namespace proxsplit::io
