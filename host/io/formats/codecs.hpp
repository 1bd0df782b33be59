// What the units of this folder give to the table.
#pragma once

#include "io/formats/format.hpp"

namespace proxsplit::io {

using Reader = Raster(const InputFile& file, const ReadOptions& options, Notes& notes);
using Writer = void(const OutputFile& file, const Raster& raster, Notes& notes);

Reader read_png, read_jpeg, read_npy, read_netpbm, read_webp, read_exr, read_with_opencv;
Writer write_png, write_jpeg, write_npy, write_pnm, write_pam, write_webp, write_exr, write_bmp, write_pfm;

/// A format whose library is slow to load, or may be absent, or has a licence of its own. It exports this as
/// `proxsplit_codec`.
struct CodecPlugin {
  Reader* read;
  Writer* write;
};
/// Throws FileError, saying which library is needed.
const void* plugin_for(const char* name, const char* symbol, const char* library);

}  // namespace proxsplit::io
