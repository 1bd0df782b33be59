#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

/// From a PNG file's cICP chunk, the ICC profile, the sRGB and gAMA chunks, or EXIF's colour space, in that order.
std::optional<ToneCurve> stated_tone_curve(const Metadata& metadata);

/// For another format: puts what PNG's chunks or H.273's codes state into an ICC profile, unless there is one. False
/// if they state what a profile cannot, as PQ and HLG are.
bool state_colours_by_profile(Metadata& metadata, Index colours);

}  // namespace proxsplit::io
