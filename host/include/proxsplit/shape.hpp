#pragma once

#include <cstdint>
#include <string>

namespace proxsplit {

using Index = std::int64_t;

/// Arrays are planar and dense: x varies fastest, then y, z and the channel.
struct Shape {
  Index width = 1, height = 1, depth = 1, channels = 1;

  Index pixels() const { return width * height * depth; }
  Index size() const { return pixels() * channels; }
  Shape with_channels(Index count) const { return {width, height, depth, count}; }
  bool operator==(const Shape&) const = default;
};

/// As in "640x480, 3 channels".
std::string to_string(const Shape& shape);

}  // namespace proxsplit
