// Finding the pictures in folders, and their masks.
#pragma once

#include <filesystem>
#include <set>

#include "common/console.hpp"

namespace proxsplit::cli {

/// The same for every name of one file, links included.
std::string identity_of(const std::filesystem::path& path);
bool is_folder(const std::filesystem::path& path);

/// Their paths within it, in order. It leaves out files and folders with an `excluded` identity, and takes a folder
/// once, however many links lead to it. Says what it passes over, hidden files and plain folders apart.
std::vector<std::filesystem::path> images_in(const std::filesystem::path& folder, bool recursive,
                                             std::set<std::string> excluded, Console& console);

/// The picture in `masks` that has the same name, or else the same but for its extension, or that with "_mask", in the
/// same subfolder. Empty if there is none.
std::filesystem::path mask_named_like(const std::filesystem::path& name, const std::filesystem::path& masks);

}  // namespace proxsplit::cli
