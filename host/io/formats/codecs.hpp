// What the units of this folder give to the table.
#pragma once

#include "io/formats/format.hpp"

namespace proxsplit::io {

using Reader = Raster(const InputFile& file, const ReadOptions& options, Notes& notes);
using Writer = void(const OutputFile& file, const Raster& raster, Notes& notes);

Reader read_png, read_jpeg, read_tiff, read_npy, read_webp, read_exr, read_with_opencv;
Writer write_png, write_jpeg, write_tiff, write_npy, write_webp, write_exr, write_bmp, write_pnm, write_pfm;

}  // namespace proxsplit::io
