// The transparent part of a picture was cut out after it was blurred. It is not data, and stays as it is.
#pragma once

#include "proxsplit/io.hpp"

namespace proxsplit::cli {

/// A mask of what is more than half transparent, if that is some of the picture but not all.
std::optional<io::Image> cut_out_of(const io::Image& picture);
void copy_marked(ConstView from, ConstView marks, View to);

}  // namespace proxsplit::cli
