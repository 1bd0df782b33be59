// Image, PSF and mask files: the target proxsplit::io. docs/files.md lists the formats and the limits.
#pragma once

#include <filesystem>
#include <optional>

#include "proxsplit/operators.hpp"
#include "proxsplit/psf.hpp"
#include "proxsplit/tone_curve.hpp"
#include "proxsplit/view.hpp"

namespace proxsplit::io {

struct Raster;

/// What a user should be told: guesses that were made, and anything that was lost.
using Notes = std::vector<std::string>;

/// Samples as a viewer shows them, with their axes and their file's metadata. Copies share the samples.
class Image {
 public:
  /// Black. Grey, or RGB with three channels.
  Image(SampleType type, const Shape& shape);
  explicit Image(std::shared_ptr<Raster> raster) : raster_(std::move(raster)) {}

  SampleType type() const;
  /// Slowest first, as in "TZCYX". S is a pixel's colours and alpha, C a channel that stands alone.
  std::string axes() const;
  /// The number of pictures or volumes to restore one by one: channels times time points.
  Index parts() const;
  /// The colours of one part, without alpha.
  View view(Index part = 0) const;
  /// In micrometres, if the file states it. The third is 0 if it has no spacing of slices.
  std::optional<Spacing> voxel_size() const;
  /// The images of an OME file may each have their own.
  std::optional<Spacing> voxel_size(Index part) const;
  /// For DeblurOptions::encoding, if the file's tags or its ICC profile state one. Linear samples have the exponent 1.
  std::optional<ToneCurve> encoding() const;

  /// Room for a result: the same axes, metadata and alpha, with black colours. It takes this image's numbers, so
  /// `type` is this image's or a float.
  Image blank_copy(SampleType type) const;

  /// From 1 to 100, for JPEG, WebP and AVIF. Without one a JPEG keeps its source's or gets 97, WebP is lossless, and
  /// AVIF gets 90.
  void set_quality(int quality) const;

  /// Whether the samples lie in a scratch file. If so, call release_pages() from RunOptions::release_pages.
  bool on_disk() const;
  void release_pages() const;

  /// For the library's own use.
  Raster& raster() const { return *raster_; }

 private:
  std::shared_ptr<Raster> raster_;
};

struct ReadOptions {
  /// The axes of a TIFF, FITS or .npy file that does not name them: "TYX", "ZYXS", or with sizes "ZC2YX".
  std::string axes{};
  /// Larger images, and those made from them, are kept in nameless files in `scratch_folder`. 0 for no limit.
  std::size_t memory_limit = 0;
  std::filesystem::path scratch_folder = ".";
  /// The HDU of a FITS file: its name, or its number from 0. By default those named SCI, or else the first image.
  std::string hdu{};
};

/// The format comes from the content. Throws FileError for a file that is missing, damaged or of a refused layout.
Image read_image(const std::filesystem::path& path, const ReadOptions& options = {}, Notes* notes = nullptr);

/// The type that write_image() will store: `wanted`, or the nearest to the image's that the format has. Throws if the
/// file could not be written, so that it can be asked before the work is done.
SampleType check_writable(const std::filesystem::path& path, const Image& image, std::optional<SampleType> wanted = {});
/// The format comes from the extension. The file appears whole or not at all.
void write_image(const std::filesystem::path& path, const Image& image, std::optional<SampleType> wanted = {},
                 Notes* notes = nullptr);

struct PsfFile {
  Psf psf;  ///< as stored: not yet normalised
  std::optional<Spacing> voxel_size{};
  /// The other reading of an array such as 3×3×3, whose colours could as well be an axis.
  std::optional<Psf> as_volume{};
};
/// An image, a .npy array or a text matrix. Evenly spaced lines of NaN part it into a field of PSFs.
PsfFile read_psf(const std::filesystem::path& path);
/// As text for the extensions .txt and .csv, else as an image.
void write_psf(const std::filesystem::path& path, const Psf& psf);
/// False for a format of integers, to which write_psf() writes only a field's typical PSF.
bool holds_psf_field(const std::filesystem::path& path);

struct MaskOptions {
  /// Values of a mask file above this are marked. By default half of its largest.
  std::optional<double> threshold{};
  bool invert = false;
  /// Also marks what lies within this many pixels, in the same plane.
  int grow = 0;
};
/// Whether a mask specification names a file, and not "alpha", "nan" or "color:RRGGBB[,TOLERANCE]".
bool is_mask_file(const std::string& specification);
/// Bytes, with the parts of `image`. A file of one plane serves every plane.
Image read_mask(const std::string& specification, const Image& image, const MaskOptions& options = {},
                Notes* notes = nullptr);
/// Sets alpha to opaque where the mask is marked, so that what was filled there shows.
void make_opaque(const Image& image, const Image& mask);

}  // namespace proxsplit::io
