// What a file states of the instrument that took it.
#pragma once

#include "io/metadata/ome.hpp"

namespace proxsplit::cli {

/// Its place on the axis C, or 0.
Index channel_of(const io::Image& image, Index part);
io::StatedOptics optics_of(const io::Image& image, Index part);
/// In the file's numbers: the level from which a sample may have been saturated.
std::optional<double> stated_white(const io::Image& image, Index part);

}  // namespace proxsplit::cli
