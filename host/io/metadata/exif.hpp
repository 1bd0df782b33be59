// EXIF, through Exiv2. A block that cannot be parsed is carried along unread.
#pragma once

#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {

/// From 1 to 8.
int exif_orientation(const std::string& exif);
enum class ExifColourSpace { unstated, srgb, adobe_rgb };
ExifColourSpace exif_colour_space(const std::string& exif);
void take_resolution_from_exif(Metadata& metadata);
/// For rows that are stored as they are shown.
void reset_orientation(Metadata& metadata);

/// The camera's tags of a TIFF file, as a block for other formats.
std::string exif_of_tiff(const InputFile& file);
void add_exif_to_tiff(const OutputFile& file, const std::string& exif);

void read_webp_metadata(const std::string& file, Metadata& metadata);
std::string with_webp_metadata(const std::string& file, const Metadata& metadata);

}  // namespace proxsplit::io
