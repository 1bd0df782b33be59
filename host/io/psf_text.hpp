#pragma once

#include <string_view>

#include "proxsplit/psf.hpp"

namespace proxsplit::io {

/// The numbers of a text matrix. Throws FileError, with the cause, for one that is ragged or ambiguous.
Psf parse_text_psf(std::string_view bytes);

}  // namespace proxsplit::io
