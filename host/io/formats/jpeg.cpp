// clang-format off
#include <cstdio>  // jpeglib.h needs it first
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

#include "io/formats/codecs.hpp"
#include "io/metadata/exif.hpp"
#include "io/metadata/photoshop.hpp"

namespace proxsplit::io {
namespace {

constexpr std::string_view exif_marker_start{"Exif\0\0", 6};
constexpr std::string_view xmp_marker_start{"http://ns.adobe.com/xap/1.0/\0", 29};
constexpr int iptc_marker = JPEG_APP0 + 13;
constexpr std::size_t largest_marker = 65533;

[[noreturn]] void throw_jpeg_error(j_common_ptr codec) {
  expect(codec->err->msg_code != JWRN_JPEG_EOF, "the file is truncated");
  expect(codec->err->msg_code != JERR_BAD_PRECISION, "JPEG with more than 8 bits is not supported");
  std::array<char, JMSG_LENGTH_MAX> message{};
  codec->err->format_message(codec, message.data());
  throw FileError(text("bad JPEG data: ", message.data()));
}

/// libjpeg only warns when it fills missing data with grey. These warnings are the ones that lose nothing.
void on_jpeg_message(j_common_ptr codec, int level) {
  constexpr std::array<int, 5> harmless{JWRN_EXTRANEOUS_DATA, JWRN_JFIF_MAJOR, JWRN_ADOBE_XFORM, JWRN_NOT_SEQUENTIAL,
                                        JWRN_BOGUS_ICC};
  if (level < 0 && std::ranges::find(harmless, codec->err->msg_code) == harmless.end()) throw_jpeg_error(codec);
}

template <class Codec>
struct Jpeg : Codec {
  Jpeg() : Codec{} {
    this->err = jpeg_std_error(&errors);
    errors.error_exit = throw_jpeg_error;
    errors.emit_message = on_jpeg_message;
  }
  Jpeg(const Jpeg&) = delete;
  Jpeg& operator=(const Jpeg&) = delete;
  ~Jpeg() { jpeg_destroy(reinterpret_cast<j_common_ptr>(static_cast<Codec*>(this))); }
  jpeg_error_mgr errors{};
};

/// Adobe stores the amount of ink left out.
void invert_inks(JSAMPLE* row, Index count) {
  for (JSAMPLE& sample : std::span(row, count)) sample = MAXJSAMPLE - sample;
}

/// Empty for those that say how the picture is stored, and for those that other notes name.
std::string name_of_other_marker(int marker, std::string_view data) {
  for (const char* known : {"JFIF", "JFXX", "ICC_PROFILE", "MPF", "Adobe", "http://ns.adobe.com/xmp/extension/"}) {
    if (data.starts_with(known)) return {};
  }
  return data.starts_with("JP") ? "content credentials" : text("APP", marker - JPEG_APP0);
}

void set_coding(jpeg_compress_struct& codec, const Metadata& metadata) {
  jpeg_set_quality(&codec, metadata.quality.value_or(97), TRUE);
  codec.comp_info[0].h_samp_factor = codec.comp_info[0].v_samp_factor =
      1;  // or the colours would lose their sharpening
  if (metadata.quality || std::ssize(metadata.jpeg) != codec.num_components) return;
  for (int c = 0; c < codec.num_components; ++c) {
    const JpegComponent& former = metadata.jpeg[c];
    const auto table =
        static_cast<int>(std::ranges::find(metadata.jpeg, former.steps, &JpegComponent::steps) - metadata.jpeg.begin());
    jpeg_add_quant_table(&codec, table, former.steps.data(), 100, FALSE);
    codec.comp_info[c].quant_tbl_no = table;
    codec.comp_info[c].h_samp_factor = former.across;
    codec.comp_info[c].v_samp_factor = former.down;
  }
}

Metadata read_jpeg_metadata(jpeg_decompress_struct& codec, Notes& notes) {
  Metadata metadata;
  for (const jpeg_component_info& component : std::span(codec.comp_info, codec.num_components)) {
    const int number = component.quant_tbl_no;
    if (number >= NUM_QUANT_TBLS || codec.quant_tbl_ptrs[number] == nullptr) continue;
    JpegComponent& coding =
        metadata.jpeg.emplace_back(JpegComponent{{}, component.h_samp_factor, component.v_samp_factor});
    std::ranges::copy(codec.quant_tbl_ptrs[number]->quantval, coding.steps.begin());
  }
  std::vector<std::string> others;
  for (jpeg_saved_marker_ptr marker = codec.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view data(reinterpret_cast<const char*>(marker->data), marker->data_length);
    if (data.starts_with(exif_marker_start)) {
      if (metadata.exif.empty()) metadata.exif = data.substr(exif_marker_start.size());
    } else if (data.starts_with(xmp_marker_start)) {
      metadata.xmp = data.substr(xmp_marker_start.size());
    } else if (marker->marker == JPEG_COM || marker->marker == iptc_marker) {
      metadata.extras.emplace_back(marker->marker, data);
      if (marker->marker == iptc_marker) metadata.iptc += iptc_in_photoshop_block(data);
    } else if (const std::string name = name_of_other_marker(marker->marker, data); !name.empty()) {
      others.push_back(name);
    }
  }
  note_left_out(others, "JPEG segments", notes);
  metadata.orientation = exif_orientation(metadata.exif);
  JOCTET* profile = nullptr;
  if (unsigned size = 0; jpeg_read_icc_profile(&codec, &profile, &size) != 0) {
    const std::unique_ptr<JOCTET, decltype(&std::free)> owner(profile, std::free);
    metadata.icc.assign(reinterpret_cast<const char*>(profile), size);
  }
  if (codec.density_unit == 1 || codec.density_unit == 2 ||
      (codec.density_unit == 0 && codec.X_density != codec.Y_density)) {
    metadata.resolution = {static_cast<double>(codec.X_density), static_cast<double>(codec.Y_density)};
    metadata.unit = static_cast<Metadata::Unit>(codec.density_unit);
  } else {
    take_resolution_from_exif(metadata);
  }
  return metadata;
}

/// Passes each full buffer on to the file.
struct JpegDestination : jpeg_destination_mgr {
  explicit JpegDestination(const OutputFile& to) : jpeg_destination_mgr{}, file(to) {
    init_destination = [](j_compress_ptr codec) { of(codec).flush(0); };
    empty_output_buffer = [](j_compress_ptr codec) -> boolean {
      of(codec).flush(of(codec).buffer.size());
      return TRUE;
    };
    term_destination = [](j_compress_ptr codec) {
      of(codec).flush(of(codec).buffer.size() - of(codec).free_in_buffer);
    };
  }
  static JpegDestination& of(j_compress_ptr codec) { return *static_cast<JpegDestination*>(codec->dest); }
  void flush(std::size_t bytes) {
    file.write({buffer.data(), bytes});
    next_output_byte = reinterpret_cast<JOCTET*>(buffer.data());
    free_in_buffer = buffer.size();
  }
  const OutputFile& file;
  std::vector<char> buffer = std::vector<char>(1 << 18);
};

void set_density(jpeg_compress_struct& codec, const Metadata& metadata) {
  if (metadata.resolution[0] <= 0) return;
  // Densities are whole numbers, and inches lose least to that.
  const double factor = metadata.unit == Metadata::Unit::centimetre && !comes_from(metadata, "JPEG") ? 2.54 : 1;
  codec.density_unit = factor > 1 ? 1 : static_cast<UINT8>(metadata.unit);
  codec.X_density = std::max<UINT16>(1, pixel::saturate<UINT16>(factor * metadata.resolution[0]));
  codec.Y_density = std::max<UINT16>(1, pixel::saturate<UINT16>(factor * metadata.resolution[1]));
  codec.write_JFIF_header = TRUE;
}

}  // namespace

Raster read_jpeg(const InputFile& file, const ReadOptions& options, Notes& notes) {
  expect(file.size() <= largest_picture_pixels, "the file is too large for a JPEG");
  const std::string bytes = file.head(file.size());
  Jpeg<jpeg_decompress_struct> codec;
  jpeg_create_decompress(&codec);
  jpeg_mem_src(&codec, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  for (int marker = JPEG_APP0; marker < JPEG_APP0 + 16; ++marker) jpeg_save_markers(&codec, marker, 0xFFFF);
  jpeg_save_markers(&codec, JPEG_COM, 0xFFFF);
  jpeg_read_header(&codec, TRUE);
  expect(file.size() - static_cast<Index>(codec.src->bytes_in_buffer) <= largest_metadata_bytes,
         "its metadata is beyond the limit of ", largest_metadata_bytes >> 20, " MB");
  const bool cmyk = codec.out_color_space == JCS_CMYK;
  expect(codec.out_color_space != JCS_UNKNOWN, "JPEG with ", codec.num_components, " components is not supported");
  Raster raster =
      picture_raster(SampleType::uint8, codec.image_width, codec.image_height, codec.num_components, options);
  // Huffman coding takes at least a bit for each 8×8 block, and a progressive decoder allocates for them all at once.
  expect(codec.arith_code != 0 || Index{codec.image_width} * codec.image_height <= 512 * file.size(),
         "the file is truncated");
  raster.colours = codec.num_components;
  raster.alpha = Alpha::none;
  raster.metadata = read_jpeg_metadata(codec, notes);
  jpeg_start_decompress(&codec);
  while (codec.output_scanline < codec.output_height) {
    auto* row = reinterpret_cast<JSAMPROW>(raster.origin + codec.output_scanline * raster.stride('Y'));
    jpeg_read_scanlines(&codec, &row, 1);
    if (cmyk) invert_inks(row, raster.stride('Y'));
    raster.touched(raster.stride('Y'));
  }
  jpeg_finish_decompress(&codec);
  const std::string_view appended = std::string_view(bytes).substr(bytes.size() - codec.src->bytes_in_buffer);
  const bool video = appended.find("ftyp") != std::string_view::npos;
  if (video || appended.find("\xFF\xD8\xFF") != std::string_view::npos) {
    notes.push_back(text("what follows the picture in its file is left out: ",
                         video ? "a video" : "a gain map, a depth map, a preview or a second view"));
  }
  return raster;
}

void write_jpeg(const OutputFile& file, const Raster& raster, Notes& notes) {
  const View plane = raster.plane(0);
  const Metadata& metadata = raster.metadata;
  JpegDestination destination(file);
  Jpeg<jpeg_compress_struct> codec;
  jpeg_create_compress(&codec);
  codec.dest = &destination;
  codec.image_width = plane.shape.width;
  codec.image_height = plane.shape.height;
  codec.input_components = static_cast<int>(raster.colours);
  codec.in_color_space = raster.colours == 1 ? JCS_GRAYSCALE : JCS_RGB;
  if (raster.colours == 4) codec.in_color_space = JCS_CMYK;
  jpeg_set_defaults(&codec);
  set_coding(codec, metadata);
  set_density(codec, metadata);
  jpeg_start_compress(&codec, TRUE);

  const auto add = [&](int marker, const std::string& data, const char* name) {
    if (data.size() > largest_marker)
      return notes.push_back(text("the ", name, " data is too long for a JPEG file and is left out"));
    jpeg_write_marker(&codec, marker, reinterpret_cast<const JOCTET*>(data.data()), data.size());
  };
  if (!metadata.exif.empty()) add(JPEG_APP0 + 1, text(exif_marker_start, metadata.exif), "EXIF");
  if (!metadata.xmp.empty()) add(JPEG_APP0 + 1, text(xmp_marker_start, metadata.xmp), "XMP");
  if (!metadata.icc.empty())
    jpeg_write_icc_profile(&codec, reinterpret_cast<const JOCTET*>(metadata.icc.data()), metadata.icc.size());
  for (const auto& [marker, data] : metadata.extras) add(marker, data, "comment");
  if (!metadata.iptc.empty() && !comes_from(metadata, "JPEG"))
    add(iptc_marker, photoshop_block_of(metadata.iptc), "IPTC");

  std::vector<JSAMPLE> samples(row_bytes(plane));
  for (Index y = 0; y < plane.shape.height; ++y) {
    JSAMPROW row = samples.data();
    get_row(plane, y, row);
    if (raster.colours == 4) invert_inks(row, std::ssize(samples));
    jpeg_write_scanlines(&codec, &row, 1);
    raster.touched(std::ssize(samples));
  }
  jpeg_finish_compress(&codec);
  if (metadata.source != nullptr && metadata.source->can.stacks)  // a photograph loses nothing that shows
    notes.emplace_back("JPEG is lossy: write PNG or TIFF to keep every value");
}

}  // namespace proxsplit::io
