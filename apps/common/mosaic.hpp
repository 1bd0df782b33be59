// A sensor's pattern of 2×2 colours is restored as four channels of half the size. So no colour leaks into another,
// and the noise stays white.
#pragma once

#include "proxsplit/io.hpp"

namespace proxsplit::cli {

/// Of one flat, grey part. Beyond an odd side, the last samples of a colour are repeated.
io::Image split_by_colour(ConstView mosaic);
/// A square is marked if any of its samples is.
io::Image marks_of_squares(ConstView mask);
void join_colours(ConstView colours, View mosaic);
/// Every other sample of a PSF, unless it has four channels already.
Psf for_split_colours(const Psf& psf);

}  // namespace proxsplit::cli
