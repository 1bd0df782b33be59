#pragma once

#include <ostream>

#include "proxsplit/context.hpp"

namespace proxsplit::cli {

/// Runs every kind of job on the CPU and on each GPU, or on the one device that is named, and writes a table of how
/// they compare with the CPU in double precision. False if any disagrees or fails.
bool self_test(const ContextOptions& options, std::ostream& out);

}  // namespace proxsplit::cli
