#pragma once

#include <string>

namespace proxsplit::detail {

/// Opens a shared library that lies beside this one, for good, and returns the address of a symbol in it. Throws Error
/// with the loader's reason.
const void* load_plugin(const std::string& file, const char* symbol);

}  // namespace proxsplit::detail
