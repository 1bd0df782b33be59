// Photoshop's block of resources, in which a JPEG file keeps its IPTC data.
#pragma once

#include <string>

namespace proxsplit::io {

void erase_photoshop_thumbnails(std::string& block);
/// Empty if it has none.
std::string iptc_in_photoshop_block(std::string_view block);
std::string photoshop_block_of(const std::string& iptc);

}  // namespace proxsplit::io
