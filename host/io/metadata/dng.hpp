// What a raw file's TIFF tags say and LibRaw does not act on.
#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

struct DngFacts {
  /// The share of its range in which the sensor is linear.
  double linear_limit = 1;
  /// Left, top, width and height.
  std::optional<std::array<unsigned, 4>> crop{};
  /// The sensor's red, green and blue for white, where the file gives the light as a chromaticity.
  std::optional<std::array<double, 3>> neutral{};
  /// Names of those that it asks for.
  std::vector<std::string> corrections{};
  std::string iptc{};
};

/// Says nothing of a file that has no such tags.
DngFacts dng_facts(std::string_view file);

}  // namespace proxsplit::io
