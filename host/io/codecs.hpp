// Readers give the rows as stored, with the orientation in the metadata. Writers get what their format can hold.
#pragma once

#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {

std::optional<Format> format_of_content(const InputFile& file);
std::optional<Format> format_of_name(const std::filesystem::path& path);

Raster read_png(const InputFile& file, const ReadOptions& options);
void write_png(const OutputFile& file, const Raster& raster);

Raster read_jpeg(const InputFile& file, const ReadOptions& options);
void write_jpeg(const OutputFile& file, const Raster& raster, Notes& notes);

Raster read_tiff(const InputFile& file, const ReadOptions& options, Notes& notes);
void write_tiff(const OutputFile& file, const Raster& raster, Notes& notes);

Raster read_npy(const InputFile& file, const ReadOptions& options);
void write_npy(const OutputFile& file, const Raster& raster);

/// All other formats, through OpenCV.
Raster read_general(const InputFile& file, Format format, const ReadOptions& options);
void write_general(const OutputFile& file, Format format, const Raster& raster);

/// What the OpenCV plug-in exports, as `proxsplit_opencv_plugin`. Samples are dense, in RGB(A) order.
struct OpenCvPlugin {
  void (*decode)(const std::string& bytes, const std::function<void(ConstView)>& take);
  std::string (*encode)(const char* extension, View picture);
};

/// The numbers of a text matrix. Throws FileError, with the cause, for one that is ragged or ambiguous.
Psf parse_text_psf(std::string_view bytes);

}  // namespace proxsplit::io
