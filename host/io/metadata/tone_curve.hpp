#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

/// From a PNG file's cICP chunk, the ICC profile, the sRGB and gAMA chunks, or EXIF's colour space, in that order.
std::optional<ToneCurve> stated_tone_curve(const Metadata& metadata);

}  // namespace proxsplit::io
