#pragma once

#include "common/batch.hpp"

namespace proxsplit::cli {

/// Before, after, and the PSF or the mask, above the detail that changed most. Of a stack, the middle of its first
/// part.
io::Image comparison_of(const Pictures& pictures, const Record& record);
/// Whether comparison_of() has made it.
bool is_comparison(const io::Image& image);

/// Small pictures for a page.
struct Glimpses {
  /// The whole input, with the detail outlined.
  io::Image overview;
  /// That detail, pixel for pixel.
  io::Image before, after;
  std::optional<io::Image> psf;
};
Glimpses glimpses_of(const Pictures& pictures, const Record& record);

}  // namespace proxsplit::cli
