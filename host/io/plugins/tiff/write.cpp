#include "io/metadata/axes.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"
#include "io/plugins/tiff/file.hpp"

namespace proxsplit::io {
namespace {

/// How a raster's axes fall on pages and samples.
struct Paging {
  explicit Paging(const Raster& raster) : pages(raster) {
    // Channels that a file had as the samples of a pixel go back there.
    if (pages.axes.back().name != 'X' && pages.size('S') == 1) pages.axes.back().name = 'S';
    planar = pages.axes.back().name == 'X';
    for (const Axis& axis : pages.axes) {
      if (axis.name != 'Y' && axis.name != 'X' && axis.name != 'S') outer.push_back(axis);
    }
  }
  Raster pages;
  bool planar;
  Axes outer;
};

int photometric_of(const Raster& raster) {
  if (raster.colours > 1) return raster.colours == 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_SEPARATED;
  if (!raster.metadata.lookup_table.empty() && raster.type == SampleType::uint8) return PHOTOMETRIC_PALETTE;
  return raster.metadata.white_is_zero || raster.metadata.inverting_table ? PHOTOMETRIC_MINISWHITE
                                                                          : PHOTOMETRIC_MINISBLACK;
}

void set_page_tags(const Tiff& tiff, const Raster& raster, bool planar) {
  const Metadata& metadata = raster.metadata;
  const int samples = static_cast<int>(raster.size('S'));
  const int integer_format = is_unsigned(raster.type) ? SAMPLEFORMAT_UINT : SAMPLEFORMAT_INT;
  tiff.set(TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(raster.size('X')));
  tiff.set(TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(raster.size('Y')));
  tiff.set(TIFFTAG_SAMPLESPERPIXEL, samples);
  tiff.set(TIFFTAG_BITSPERSAMPLE, 8 * bytes_per_sample(raster.type));
  tiff.set(TIFFTAG_SAMPLEFORMAT, is_float(raster.type) ? SAMPLEFORMAT_IEEEFP : integer_format);
  tiff.set(TIFFTAG_PLANARCONFIG, planar && samples > 1 ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  tiff.set(TIFFTAG_PHOTOMETRIC, photometric_of(raster));
  if (photometric_of(raster) == PHOTOMETRIC_PALETTE) {
    tiff.set(TIFFTAG_COLORMAP, metadata.lookup_table.data(), &metadata.lookup_table[256], &metadata.lookup_table[512]);
  }
  if (samples > raster.colours) {
    std::vector<std::uint16_t> kinds(samples - raster.colours, EXTRASAMPLE_UNSPECIFIED);
    if (raster.alpha != Alpha::none)
      kinds[0] = raster.alpha == Alpha::straight ? EXTRASAMPLE_UNASSALPHA : EXTRASAMPLE_ASSOCALPHA;
    tiff.set(TIFFTAG_EXTRASAMPLES, static_cast<int>(kinds.size()), kinds.data());
  }
  // ImageJ takes the planes of an uncompressed stack to follow each other with nothing between, which libtiff cannot
  // write; it reads compressed ones page by page.
  if (metadata.compressed || (is_imagej(metadata.description) && raster.planes() > 1)) {
    tiff.set(TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    tiff.set(TIFFTAG_ZIPQUALITY, 1);
  }
  tiff.set(TIFFTAG_ROWSPERSTRIP,
           static_cast<std::uint32_t>(std::clamp<Index>((1 << 18) / TIFFScanlineSize(tiff), 1, raster.size('Y'))));
  if (metadata.orientation != 1) tiff.set(TIFFTAG_ORIENTATION, metadata.orientation);
  if (metadata.resolution[0] > 0) {
    tiff.set(TIFFTAG_XRESOLUTION, metadata.resolution[0]);
    tiff.set(TIFFTAG_YRESOLUTION, metadata.resolution[1]);
    tiff.set(TIFFTAG_RESOLUTIONUNIT, static_cast<int>(metadata.unit) + 1);
  }
}

void set_file_tags(const Tiff& tiff, const Metadata& metadata, const std::string& description) {
  const auto set_array = [&](std::uint32_t tag, const auto& values) {
    if (!values.empty()) tiff.set(tag, static_cast<std::uint32_t>(values.size()), values.data());
  };
  if (!description.empty()) tiff.set(TIFFTAG_IMAGEDESCRIPTION, description.c_str());
  set_array(TIFFTAG_ICCPROFILE, metadata.icc);
  set_array(TIFFTAG_XMLPACKET, metadata.xmp);
  set_array(TIFFTAG_RICHTIFFIPTC, metadata.iptc);
  for (const auto& [tag, value] : metadata.extras) tiff.set(tag, value.c_str());
  if (metadata.imagej_counts.empty() || !is_imagej(description)) return;
  static std::array<char, 7> name{"ImageJ"};
  const std::array<TIFFFieldInfo, 2> fields{
      {{imagej_counts_tag, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_LONG, FIELD_CUSTOM, 1, 1, name.data()},
       {imagej_data_tag, TIFF_VARIABLE2, TIFF_VARIABLE2, TIFF_BYTE, FIELD_CUSTOM, 1, 1, name.data()}}};
  tiff.check(TIFFMergeFieldInfo(tiff, fields.data(), fields.size()) == 0);
  set_array(imagej_counts_tag, metadata.imagej_counts);
  set_array(imagej_data_tag, metadata.imagej_data);
}

void write_page(const Tiff& tiff, const Raster& raster, View plane, bool planar) {
  const bool invert =
      photometric_of(raster) == PHOTOMETRIC_MINISWHITE && raster.metadata.white_is_zero && is_unsigned(raster.type);
  for (Index sample = 0; sample < (planar ? plane.shape.channels : 1); ++sample) {
    View source = plane;
    source.data = static_cast<char*>(plane.data) + sample * plane.strides[3];
    if (planar) source.shape.channels = 1;
    std::vector<unsigned char> row(row_bytes(source));
    for (Index y = 0; y < plane.shape.height; ++y) {
      get_row(source, y, row.data());
      if (invert) std::ranges::transform(row, row.begin(), std::bit_not<>());
      tiff.check(TIFFWriteScanline(tiff, row.data(), y, sample) == 1);
      raster.touched(row_bytes(plane));
    }
  }
  tiff.check(TIFFWriteDirectory(tiff) != 0);
}

/// A name that promises OME-XML gets it.
void describe_by_ome(Raster& raster, const std::filesystem::path& path, Notes& notes) {
  Metadata& metadata = raster.metadata;
  const auto named = [&](const char* ending) { return name_ends_with(path, ending); };
  if (is_ome(metadata.description) || !std::ranges::any_of(std::array{".ome.tif", ".ome.tiff", ".ome.btf"}, named))
    return;
  const Paging paging(raster);
  if (!metadata.description.empty() && !metadata.description.starts_with('{') && !is_imagej(metadata.description))
    notes.emplace_back("OME-XML takes the place of its description");
  metadata.description = new_ome(raster, paging.outer, paging.pages.size('S'));
  if (!metadata.imagej_data.empty() || !metadata.lookup_table.empty() || metadata.inverting_table)
    notes.emplace_back("OME-TIFF has no place for ImageJ's lookup tables, labels or overlays");
  metadata.lookup_table.clear();
  metadata.inverting_table = false;
}

}  // namespace

void write_tiff_file(const OutputFile& file, const Raster& given, Notes& notes) {
  Raster raster = given;
  Metadata& metadata = raster.metadata;
  if (metadata.description.empty()) metadata.description = exif_caption(metadata.exif);
  describe_by_ome(raster, file.path(), notes);
  // EXIF's values and ImageJ's own block are in the byte order of their file.
  const std::optional<bool> exif_order = exif_is_big_endian(metadata.exif);
  metadata.big_endian = exif_order.value_or(metadata.big_endian);
  const Paging paging(raster);
  const bool big = checked_bytes(raster.axes, raster.type) + 512 * paging.pages.planes() > Index{4000} << 20 ||
                   name_ends_with(file.path(), ".btf");
  {
    const Tiff tiff(file.descriptor(), text("w", big ? "8" : "", metadata.big_endian ? "b" : "l"));
    for (Index page = 0; page < paging.pages.planes(); ++page) {
      set_page_tags(tiff, paging.pages, paging.planar);
      if (page == 0) set_file_tags(tiff, metadata, describe_stack(raster, paging.outer));
      write_page(tiff, paging.pages, paging.pages.plane(page), paging.planar);
    }
  }
  if (exif_order) return add_exif_to_tiff(file, metadata.exif);
  if (!metadata.exif.empty()) notes.emplace_back("its EXIF data is damaged, and is left out");
}

}  // namespace proxsplit::io
