// What stands behind an Image: samples on named axes, and the metadata that goes from file to file.
#pragma once

#include <atomic>

#include "core/engine.hpp"
#include "proxsplit/io.hpp"

namespace proxsplit::io {

using detail::text;

inline constexpr Index largest_side = Index{1} << 24;
inline constexpr Index largest_image_bytes = Index{1} << 40;
/// For the formats that hold no stacks.
inline constexpr Index largest_picture_pixels = Index{1} << 30;
inline constexpr Index largest_metadata_bytes = Index{64} << 20;

template <class... Parts>
void expect(bool holds, const Parts&... message) {
  detail::require<FileError>(holds, message...);
}

/// Says once that some pieces of metadata are left out, if there are any.
inline void note_left_out(std::vector<std::string> names, const char* kind, Notes& notes) {
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  std::string list;
  for (std::size_t i = 0; i < names.size() && i < 12; ++i) list += (i > 0 ? ", " : "") + names[i];
  if (!names.empty())
    notes.push_back(text("some of its ", kind, " are left out: ", list, names.size() > 12 ? "..." : ""));
}

/// Puts the file's name in front of the FileError that `work` may throw.
template <class Work>
auto naming(const char* verb, const std::filesystem::path& path, Work work) {
  try {
    return work();
  } catch (const FileError& error) {
    throw FileError(text("cannot ", verb, " '", path.string(), "': ", error.what()));
  }
}

struct Format;
struct FitsSource;

/// X, Y and Z span a volume and S the samples of a pixel. Any other letter counts parts.
struct Axis {
  char name;
  Index size;
  Index stride = 0;  ///< in bytes
};
using Axes = std::vector<Axis>;

Index size_of(const Axes& axes, char name);
std::string names_of(const Axes& axes);
/// Throws FileError beyond the limits.
Index checked_bytes(const Axes& axes, SampleType type);

enum class Alpha { none, straight, premultiplied };

/// How a JPEG file has stored one of its components.
struct JpegComponent {
  std::array<unsigned, 64> steps;
  int across, down;  ///< its sampling factors
};

struct Metadata {
  const Format* source = nullptr;
  std::string icc{}, xmp{}, iptc{};
  std::string exif{};  ///< from its TIFF header on
  /// How the file's rows were turned to get the raster's, by the EXIF code.
  int orientation = 1;
  /// The primaries and the curve, by ITU-T H.273, as PNG's cICP and HEIF state them.
  std::optional<std::array<int, 2>> colour_codes{};
  /// What was done to the picture, for formats that keep a history.
  std::string history{};

  /// Pixels per unit along the raster's x and y, or 0. With no unit only their ratio, or a stack's own unit, counts.
  std::array<double, 2> resolution{};
  enum class Unit { none, inch, centimetre } unit = Unit::none;
  std::optional<Spacing> voxel_size{};
  /// Of each image along the axis R.
  std::vector<std::optional<Spacing>> voxel_sizes{};
  std::string description{};

  /// Pieces that only the source's format has a place for: PNG chunks, JPEG markers or TIFF text tags.
  std::vector<std::pair<int, std::string>> extras{};

  /// What is asked of a lossy format, and else how the source was coded.
  std::optional<int> quality{};
  std::vector<JpegComponent> jpeg{};

  /// The white of a Netpbm file, or 0.
  int largest_value = 0;
  std::shared_ptr<const FitsSource> fits{};
  /// What a FITS header says of the sensor: that it has a pattern of 2×2 colours, and where it saturates.
  bool mosaic = false;
  std::optional<double> saturation{};
  /// Whether floats that were read from scaled integers may be written as those again.
  bool keeps_storage = true;

  // Of a TIFF file. ImageJ's inverting table changes only how samples are shown.
  bool white_is_zero = false, inverting_table = false, compressed = false, big_endian = false;
  std::vector<std::uint16_t> lookup_table{};
  std::vector<std::uint32_t> imagej_counts{};
  std::string imagej_data{};
};

struct Raster {
  Raster() = default;
  /// Dense and zero, with the last axis fastest.
  Raster(SampleType sample_type, Axes dense_axes, ReadOptions placement);

  SampleType type = SampleType::uint8;
  Axes axes;
  /// The leading samples that are grey (1), RGB (3) or CMYK (4). Alpha comes next; any others are only carried along.
  Index colours = 1;
  Alpha alpha = Alpha::none;
  /// The type whose numbers the samples are: a float result of 8-bit data still runs to 255.
  SampleType numbers = SampleType::uint8;
  Metadata metadata;

  char* origin = nullptr;
  ReadOptions storage;
  bool on_disk = false;

  Index size(char name) const { return size_of(axes, name); }
  Index stride(char name) const;
  /// The number of positions on the axes that `spanned` does not name, and all samples at one of them.
  Index count(std::string_view spanned) const;
  View view(std::string_view spanned, Index position) const;
  /// Planes in the order of the axes, as in a file.
  Index planes() const { return count("YXS"); }
  View plane(Index index) const { return view("YXS", index); }

  /// The same description with new, dense samples.
  Raster blank(SampleType sample_type, Axes new_axes) const;
  /// The same samples turned as an EXIF orientation says, or turned back.
  Raster turned(int orientation) const;
  Raster turned_back(int orientation) const;

  void release_pages() const;
  /// Call with the bytes touched while going through the samples: every few megabytes it releases pages.
  void touched(Index bytes) const;

 private:
  std::shared_ptr<char> memory_;
  Index bytes_ = 0;
  std::shared_ptr<std::atomic<Index>> touched_;
};

/// A row of the first plane of a view, with each pixel's samples together.
void get_row(ConstView plane, Index y, void* to);
void put_row(View plane, Index y, const void* from);
void get_numbers(ConstView plane, Index y, std::vector<double>& to);
/// Rounds, and returns how many were clipped.
Index put_numbers(View plane, Index y, const std::vector<double>& from);
inline Index row_bytes(ConstView plane) {
  return plane.shape.width * plane.shape.channels * bytes_per_sample(plane.type);
}
void swap_bytes(char* samples, Index count, int size);

inline bool is_float(SampleType type) { return type == SampleType::float32 || type == SampleType::float64; }
inline bool is_unsigned(SampleType type) { return type <= SampleType::uint64; }
/// As NumPy names it.
const char* name_of(SampleType type);
/// From NumPy's kind, which is 'u', 'i' or 'f'.
std::optional<SampleType> sample_type(char kind, int bytes);

/// Axes Y, X and, for more than one sample, S, as the common picture formats have them. Two or four samples end in
/// alpha.
Raster picture_raster(SampleType type, Index width, Index height, Index samples, const ReadOptions& options);

}  // namespace proxsplit::io
