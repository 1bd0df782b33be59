// The samples of one TIFF page.
#pragma once

#include "io/files.hpp"
#include "io/plugins/tiff/file.hpp"

namespace proxsplit::io {

/// How the current page stores its samples, and what they become.
struct PageLayout {
  /// Throws FileError, naming it, for a layout that is not supported. With `only_for_display`, a palette or
  /// min-is-white does not change the samples.
  PageLayout(const Tiff& tiff, bool only_for_display);
  bool operator==(const PageLayout&) const = default;

  /// Y, X and S in the order of the file.
  Axes axes() const;

  Index width, height, stored_samples;
  int bits, sample_format, photometric;
  bool planar;
  SampleType type;
  Index samples, colours;
  Alpha alpha = Alpha::none;
};

/// Throws unless the current page's data lies within the file.
void require_whole_page(const Tiff& tiff, const InputFile& file);
void read_page(const Tiff& tiff, const PageLayout& layout, const Raster& raster, View plane);

}  // namespace proxsplit::io
