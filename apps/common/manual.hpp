// A command's manual page and its completions for shells, from its options.
#pragma once

#include <string>
#include <vector>

namespace proxsplit::cli {

struct ManualEntry {
  std::string group, help;
  /// With their dashes.
  std::vector<std::string> names{};
  /// What it takes, as in FILE. Empty for a flag.
  std::string value{};
  std::vector<std::string> choices{};
};

struct Manual {
  std::string command, purpose, examples;
  std::vector<ManualEntry> entries{};
};

/// `what` is man, bash, zsh or fish.
std::string generated(const std::string& what, const Manual& manual);

}  // namespace proxsplit::cli
