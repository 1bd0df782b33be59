#pragma once

#include "common/batch.hpp"

namespace proxsplit::cli {

/// Before, after, and the PSF or the mask, above the detail that changed most. Of a stack, the middle of its first
/// part.
io::Image comparison_of(const Pictures& pictures, const Record& record);

}  // namespace proxsplit::cli
