#include <png.h>
#include <zlib.h>

#include <bit>
#include <cstring>
#include <set>

#include "io/formats/codecs.hpp"
#include "io/metadata/exif.hpp"

namespace proxsplit::io {
namespace {

/// Chunks about colour, and text: copied from PNG to PNG as they are. Each name ends in a zero.
constexpr std::array<png_byte, 35> copied_chunks{"gAMA\0cHRM\0sRGB\0cICP\0tEXt\0zTXt\0iTXt"};
constexpr std::string_view xmp_chunk_start{"XML:com.adobe.xmp\0\0\0\0\0", 22};

class Png {
 public:
  explicit Png(bool writing) : writing_(writing) {
    const auto fail = [](png_structp /*png*/, png_const_charp message) {
      throw FileError(text("bad PNG data: ", message));
    };
    const auto ignore = [](png_structp /*png*/, png_const_charp /*message*/) {};
    png = (writing ? png_create_write_struct : png_create_read_struct)(PNG_LIBPNG_VER_STRING, nullptr, fail, ignore);
    info = png_create_info_struct(png);
    detail::require<OutOfMemory>(info != nullptr, "not enough memory for libpng");
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);  // ours are checked, with a better message
    png_set_benign_errors(png, 1);
    png_set_option(png, PNG_SKIP_sRGB_CHECK_PROFILE, PNG_OPTION_ON);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_ALWAYS, copied_chunks.data(), copied_chunks.size() / 5);
  }
  Png(const Png&) = delete;
  Png& operator=(const Png&) = delete;
  ~Png() { writing_ ? png_destroy_write_struct(&png, &info) : png_destroy_read_struct(&png, &info, nullptr); }

  png_structp png;
  png_infop info;

 private:
  bool writing_;
};

std::string_view chars(const png_byte* bytes, std::size_t size) { return {reinterpret_cast<const char*>(bytes), size}; }
png_bytep png_bytes(const std::string& bytes) { return reinterpret_cast<png_bytep>(const_cast<char*>(bytes.data())); }

void read_png_metadata(const Png& file, Metadata& metadata) {
  png_charp name = nullptr;
  png_bytep bytes = nullptr;
  png_uint_32 size = 0;
  int method = 0;
  if (png_get_iCCP(file.png, file.info, &name, &method, &bytes, &size) != 0) metadata.icc = chars(bytes, size);
  if (png_get_eXIf_1(file.png, file.info, &size, &bytes) != 0) metadata.exif = chars(bytes, size);
  metadata.orientation = exif_orientation(metadata.exif);
  png_uint_32 x = 0;
  png_uint_32 y = 0;
  if (int unit = 0; png_get_pHYs(file.png, file.info, &x, &y, &unit) != 0) {
    const bool metric = unit == PNG_RESOLUTION_METER;
    metadata.resolution = {x / (metric ? 100.0 : 1.0), y / (metric ? 100.0 : 1.0)};
    if (metric) metadata.unit = Metadata::Unit::centimetre;
  }
  png_unknown_chunkp chunks = nullptr;
  const int count = png_get_unknown_chunks(file.png, file.info, &chunks);
  for (const png_unknown_chunk& chunk : std::span(chunks, count)) {
    const std::string_view data = chars(chunk.data, chunk.size);
    if (data.starts_with(xmp_chunk_start)) {
      metadata.xmp = data.substr(xmp_chunk_start.size());
    } else if (chars(chunk.name, 4) == "cICP" && data.size() == 4 && data.ends_with('\1')) {  // of the full range
      metadata.colour_codes = {chunk.data[0], chunk.data[1]};
    } else {
      metadata.extras.emplace_back(static_cast<int>(png_get_uint_32(chunk.name)), data);
    }
  }
}

void write_png_metadata(const Png& file, const Metadata& metadata) {
  if (!metadata.icc.empty())
    png_set_iCCP(file.png, file.info, "ICC profile", 0, png_bytes(metadata.icc), metadata.icc.size());
  if (!metadata.exif.empty()) png_set_eXIf_1(file.png, file.info, metadata.exif.size(), png_bytes(metadata.exif));
  if (metadata.resolution[0] > 0) {
    constexpr std::array per_metre{1.0, 1 / 0.0254, 100.0};
    const auto density = [&](int axis) {
      return pixel::saturate<std::int32_t>(metadata.resolution.at(axis) *
                                           per_metre.at(static_cast<int>(metadata.unit)));
    };
    png_set_pHYs(file.png, file.info, density(0), density(1),
                 metadata.unit == Metadata::Unit::none ? PNG_RESOLUTION_UNKNOWN : PNG_RESOLUTION_METER);
  }
  const auto add = [&](png_uint_32 name, const std::string& data) {
    png_unknown_chunk chunk{{}, png_bytes(data), data.size(), PNG_HAVE_IHDR};
    png_save_uint_32(chunk.name, name);
    png_set_unknown_chunks(file.png, file.info, &chunk, 1);
  };
  if (const auto& codes = metadata.colour_codes)
    add(png_get_uint_32(&copied_chunks[15]), {static_cast<char>((*codes)[0]), static_cast<char>((*codes)[1]), 0, 1});
  for (const auto& [name, data] : metadata.extras) add(name, data);
  if (!metadata.xmp.empty()) add(png_get_uint_32(&copied_chunks[30]), text(xmp_chunk_start, metadata.xmp));
}

}  // namespace

Raster read_png(const InputFile& file, const ReadOptions& options, Notes& notes) {
  const Png reader(false);
  png_structp png = reader.png;
  struct Source {
    const InputFile& file;
    Index offset = 0, metadata_bytes = 0;
    std::set<std::string> left_out{};
  } source{file};
  png_set_read_fn(png, &source, [](png_structp from, png_bytep to, std::size_t bytes) {
    Source& at = *static_cast<Source*>(png_get_io_ptr(from));
    at.file.read(at.offset, to, static_cast<Index>(bytes));
    at.offset += static_cast<Index>(bytes);
    if (png_get_io_state(from) != (PNG_IO_READING | PNG_IO_CHUNK_HDR)) return;
    const std::string_view name = chars(to + 4, 4);
    expect(name != "acTL", "animated PNG is not supported");
    // Those that are kept, and those that only say how the old samples were stored, or when.
    constexpr std::string_view known =
        "IHDR PLTE IDAT IEND tRNS gAMA cHRM sRGB cICP iCCP eXIf pHYs tEXt zTXt iTXt sBIT hIST sPLT tIME iDOT";
    if (known.find(name) == std::string_view::npos) at.left_out.emplace(name);
    at.metadata_bytes += name == "IDAT" ? 0 : png_get_uint_32(to);
    expect(at.metadata_bytes <= largest_metadata_bytes, "its metadata is beyond the limit of ",
           largest_metadata_bytes >> 20, " MB");
  });
  png_set_chunk_malloc_max(png, largest_metadata_bytes);
  png_read_info(png, reader.info);
  const Index width = png_get_image_width(png, reader.info);
  const Index height = png_get_image_height(png, reader.info);
  const int colour_type = png_get_color_type(png, reader.info);
  const bool has_alpha =
      (colour_type & PNG_COLOR_MASK_ALPHA) != 0 || png_get_valid(png, reader.info, PNG_INFO_tRNS) != 0;
  const Index samples = ((colour_type & PNG_COLOR_MASK_COLOR) != 0 ? 3 : 1) + (has_alpha ? 1 : 0);
  Raster raster = picture_raster(png_get_bit_depth(png, reader.info) == 16 ? SampleType::uint16 : SampleType::uint8,
                                 width, height, samples, options);

  png_set_expand(png);
  if (std::endian::native == std::endian::little) png_set_swap(png);
  const int passes = png_set_interlace_handling(png);
  png_read_update_info(png, reader.info);
  expect(static_cast<Index>(png_get_rowbytes(png, reader.info)) == raster.stride('Y'),
         "this PNG layout is not supported");
  for (Index row = 0; row < passes * height; ++row) {
    png_read_row(png, reinterpret_cast<png_bytep>(raster.origin + row % height * raster.stride('Y')), nullptr);
    raster.touched(raster.stride('Y'));
  }
  png_read_end(png, reader.info);
  read_png_metadata(reader, raster.metadata);
  note_left_out({source.left_out.begin(), source.left_out.end()}, "PNG chunks", notes);
  return raster;
}

void write_png(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  const Png writer(true);
  png_structp png = writer.png;
  png_set_write_fn(
      png, const_cast<OutputFile*>(&file),
      [](png_structp to, png_bytep bytes, std::size_t size) {
        static_cast<OutputFile*>(png_get_io_ptr(to))->write(chars(bytes, size));
      },
      [](png_structp /*to*/) {});
  // On photographs this is within a tenth of the default's size, in a fraction of the time.
  png_set_filter(png, 0, PNG_FILTER_PAETH);
  png_set_compression_strategy(png, Z_RLE);
  png_set_compression_buffer_size(png, 1 << 18);
  const View plane = raster.plane(0);
  png_set_IHDR(
      png, writer.info, plane.shape.width, plane.shape.height, 8 * bytes_per_sample(raster.type),
      (raster.colours == 3 ? PNG_COLOR_MASK_COLOR : 0) | (raster.alpha != Alpha::none ? PNG_COLOR_MASK_ALPHA : 0),
      PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  write_png_metadata(writer, raster.metadata);
  png_write_info(png, writer.info);
  if (std::endian::native == std::endian::little) png_set_swap(png);
  std::vector<png_byte> row(row_bytes(plane));
  for (Index y = 0; y < plane.shape.height; ++y) {
    get_row(plane, y, row.data());
    png_write_row(png, row.data());
    raster.touched(std::ssize(row));
  }
  png_write_end(png, nullptr);
}

}  // namespace proxsplit::io
