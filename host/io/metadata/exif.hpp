// EXIF. A block is edited in place, so that what it holds beyond its tags stays valid. One that cannot be parsed
// is carried along unread.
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

/// Corrects the size that it states, if it does.
void restate_exif_size(std::string& exif, Index width, Index height);
/// Empty if it has none.
std::string exif_caption(const std::string& exif);

/// Wipes out the thumbnail, and the previews that maker notes hold.
void erase_exif_previews(std::string& exif);

/// The camera's tags of a TIFF file, as a block for other formats.
std::string exif_of_tiff(const InputFile& file, bool with_caption = false);
/// None for a block that cannot be parsed.
std::optional<bool> exif_is_big_endian(const std::string& exif);
/// Appends a first directory that also has the block's tags. The file must have the block's byte order.
void add_exif_to_tiff(const OutputFile& file, const std::string& exif);

}  // namespace proxsplit::io
