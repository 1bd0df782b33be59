// A file format is one unit in this folder, and one row in table.cpp.
#pragma once

#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {

struct Abilities {
  std::vector<SampleType> types;  ///< from the narrowest to the widest; empty for all
  Index largest_side = io::largest_side;
  /// The one kind that it stores. A format of stacks takes any samples as they are.
  Alpha alpha = Alpha::none;
  bool grey_with_alpha = false, stacks = false, cmyk = false, metadata = false, lossy = false;
  /// Its samples are measurements, whatever their type.
  bool scientific = false, iptc = false;
};

struct Format {
  std::string_view name;
  /// In lower case, the usual one first.
  std::vector<std::string_view> extensions;
  /// Given the first 512 bytes of a file.
  bool (*recognises)(std::string_view start, const InputFile& file);
  Abilities can;
  /// Gives the rows as stored, with the orientation in the metadata.
  Raster (*read)(const InputFile& file, const ReadOptions& options, Notes& notes);
  /// Gets only what the format can hold. Null for a format that is only read.
  void (*write)(const OutputFile& file, const Raster& raster, Notes& notes);
  /// The extension that stands in for it in an output folder, if any.
  std::string_view written_as{};
};

const std::vector<Format>& formats();
/// Null if there is none.
const Format* format_of_content(const InputFile& file);
/// The same, or null if it cannot be read.
const Format* sniffed_format(const std::filesystem::path& path);
const Format* format_of_name(const std::filesystem::path& path);
/// What a file or a folder is, and the way round, if it is a kind of picture that is known but not read.
std::optional<std::string> refusal_of(const std::filesystem::path& path);

inline bool comes_from(const Metadata& metadata, std::string_view format) {
  return metadata.source != nullptr && metadata.source->name == format;
}

}  // namespace proxsplit::io
