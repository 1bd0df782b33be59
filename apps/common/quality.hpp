#pragma once

#include "proxsplit/io.hpp"

namespace proxsplit::cli {

struct Quality {
  double psnr, ssim;
};

/// Throws InvalidData unless the two have the same size.
void require_comparable(const io::Image& image, const io::Image& reference);
/// As scikit-image's defaults: SSIM over 7×7 windows, plane by plane. The peak is an integer type's maximum; for
/// floats it is 1, or the reference's largest value if that is above 2.
Quality compare(const io::Image& image, const io::Image& reference);

}  // namespace proxsplit::cli
