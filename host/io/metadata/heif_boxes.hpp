#pragma once

#include <string>

namespace proxsplit::io {

/// Since iOS 18 a photograph's gain map and EXIF block belong both to it and to a tone-mapped rendering, which libheif
/// refuses before 1.18. This appends a table of contents in which each has only its first owner, and blanks the old
/// one. False, with nothing changed, if there is no such item.
bool keep_first_owners(std::string& heif);

}  // namespace proxsplit::io
