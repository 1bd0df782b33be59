#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

/// Takes out the small copies of the picture that EXIF, XMP and Photoshop's block hold, since they would still show
/// what was removed from it. Also takes out, with a note, what XMP says of gain maps, depth maps and videos.
void forget_previews(Metadata& metadata, Notes& notes);

}  // namespace proxsplit::io
