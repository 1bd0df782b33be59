// ImageJ's description of a TIFF file, and its private tags.
#pragma once

#include "io/metadata/axes.hpp"

namespace proxsplit::io {

bool is_imagej(const std::string& description);
/// The stack may have more planes than the file has pages, if it has only one.
Stack parse_imagej(const Metadata& metadata, const Axes& page, Index page_count);
/// The raster's own description, with the counts of its outer axes.
std::string describe_imagej(const Raster& raster, const Axes& outer);

bool has_imagej_calibration(const std::string& description);
/// Brings display ranges and the calibration in line with samples that were multiplied by a factor.
void rescale_imagej(Metadata& metadata, double factor, Notes& notes);
/// Whether 256 reds, greens and blues colour a quantity, in which neighbours look alike. If not, the samples are mere
/// indices of a picture's colours.
bool is_lookup_table(std::span<const std::uint16_t> table);

}  // namespace proxsplit::io
