#pragma once

#include "proxsplit/io.hpp"

namespace proxsplit::io {

/// Marks nothing, and has samples of its own for each part of the image.
Image blank_mask(const Image& image);
/// As MaskOptions::grow.
void grow_mask(const Image& mask, int radius);

}  // namespace proxsplit::io
