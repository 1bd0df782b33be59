#pragma once

#include <filesystem>

namespace proxsplit::cli {

/// Throws if the file that a flag such as --report or --save-psf is to write is a picture, and not one of the kind
/// that this flag writes.
void require_no_other_picture(const std::string& flag, const std::filesystem::path& path);

}  // namespace proxsplit::cli
