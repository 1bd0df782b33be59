// What the axes of a stack mean: from ImageJ, OME or tifffile descriptions, or from the user.
#pragma once

#include "io/raster.hpp"

namespace proxsplit::io {

/// How the pages of a TIFF file make up a stack.
struct Stack {
  /// Slowest first. Q stands for an axis that the file does not name.
  Axes axes;
  /// The page of each plane. Empty if they are in order.
  std::vector<Index> pages{};
  std::optional<Spacing> voxel_size{};
  /// Of each image along the axis R.
  std::vector<std::optional<Spacing>> voxel_sizes{};
  /// Z or T, where slices or time points were saved as the colours of a page.
  char samples_as = 'S';
  Notes notes{};
};

/// `page` holds the axes of one page, and `metadata` its description and resolution. A file of one page may hold
/// more planes behind it; otherwise a mismatch throws FileError.
Stack parse_stack(const Metadata& metadata, const Axes& page, Index page_count);
/// The description for a raster's TIFF file: its own brought up to date, or a new one if its axes need one.
std::string describe_stack(const Raster& raster, const Axes& outer);

/// Axes for the given sizes from a text such as "TYX". A single size may be split, as in "ZC2".
Axes named_axes(const std::string& names, const std::vector<Index>& sizes);

}  // namespace proxsplit::io
