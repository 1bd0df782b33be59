#include "io/plugins/tiff/pages.hpp"

#include <cstring>

#include "core/half.hpp"

namespace proxsplit::io {
namespace {

SampleType type_for(int bits, int sample_format) {
  const bool is_real = sample_format == SAMPLEFORMAT_IEEEFP;
  const bool is_signed = sample_format == SAMPLEFORMAT_INT;
  expect(is_real || is_signed || sample_format == SAMPLEFORMAT_UINT || sample_format == SAMPLEFORMAT_VOID,
         "TIFF with complex samples is not supported");
  if (is_real && bits == 16) return SampleType::float32;
  if (!is_real && !is_signed && bits > 0 && bits < 16) return bits <= 8 ? SampleType::uint8 : SampleType::uint16;
  const char integer_kind = is_signed ? 'i' : 'u';
  const auto type = sample_type(is_real ? 'f' : integer_kind, bits % 8 == 0 ? bits / 8 : 0);
  expect(type.has_value(), "TIFF with ", bits, "-bit ", is_real ? "float" : "integer", " samples is not supported");
  return *type;
}

std::string photometric_name(int photometric) {
  switch (photometric) {
    case PHOTOMETRIC_CIELAB:
    case PHOTOMETRIC_ICCLAB:
    case PHOTOMETRIC_ITULAB: return "Lab colour";
    case PHOTOMETRIC_LOGL:
    case PHOTOMETRIC_LOGLUV: return "LogLuv colour";
    case PHOTOMETRIC_YCBCR: return "YCbCr colour outside JPEG compression";
    case PHOTOMETRIC_CFA: return "raw sensor data";
    default: return text("photometric interpretation ", photometric);
  }
}

/// Turns a stored row into samples of the raster's type.
class RowDecoder {
 public:
  RowDecoder(const Tiff& tiff, const PageLayout& layout) : layout_(layout) {
    if (layout.photometric != PHOTOMETRIC_PALETTE) return;
    tiff.check(TIFFGetField(tiff, TIFFTAG_COLORMAP, palette_.data(), &palette_[1], &palette_[2]) != 0);
    // Some writers store 8-bit entries.
    for (const std::uint16_t* entries : palette_) {
      if (std::any_of(entries, entries + (1 << layout.bits), [](int entry) { return entry > 255; })) palette_shift_ = 8;
    }
  }

  void operator()(unsigned char* row, View target, Index y) {
    const Index count = target.shape.width * (layout_.planar ? 1 : layout_.stored_samples);
    const bool invert = layout_.photometric == PHOTOMETRIC_MINISWHITE && is_unsigned(layout_.type);
    if (layout_.bits == 8 * bytes_per_sample(layout_.type) && palette_[0] == nullptr) {
      for (Index i = 0; invert && i < row_bytes(target); ++i) row[i] = ~row[i];
      return put_row(target, y, row);
    }
    const unsigned largest = (1U << layout_.bits) - 1;
    numbers_.clear();
    for (Index i = 0; i < count; ++i) {
      const unsigned value = invert ? largest - bits_at(row, i) : bits_at(row, i);
      if (palette_[0] != nullptr) {
        for (const std::uint16_t* entries : palette_) numbers_.push_back(entries[value] >> palette_shift_);
      } else if (is_float(layout_.type)) {
        numbers_.push_back(detail::from_half(value));
      } else {
        numbers_.push_back(layout_.bits < 8 ? value * 255.0 / largest : value);  // 12-bit counts stay counts
      }
    }
    put_numbers(target, y, numbers_);
  }

 private:
  unsigned bits_at(const unsigned char* row, Index i) const {
    if (std::uint16_t whole = 0; layout_.bits == 16) {
      std::memcpy(&whole, row + 2 * i, 2);
      return whole;
    }
    unsigned value = 0;
    for (Index bit = i * layout_.bits; bit < (i + 1) * layout_.bits; ++bit)
      value = 2 * value + (row[bit / 8] >> (7 - bit % 8) & 1);
    return value;
  }

  const PageLayout& layout_;
  std::array<std::uint16_t*, 3> palette_{};
  int palette_shift_ = 0;
  std::vector<double> numbers_;
};

void read_tiles(const Tiff& tiff, RowDecoder& decode, const Raster& raster, View target, std::uint16_t sample) {
  const Index tile_width = tiff.get<std::uint32_t>(TIFFTAG_TILEWIDTH);
  const Index tile_height = tiff.get<std::uint32_t>(TIFFTAG_TILELENGTH);
  const Index tile_bytes = TIFFTileSize(tiff);
  expect(tile_bytes > 0 && tile_bytes <= 1 << 30, "a TIFF tile must be under 1 GB");
  const auto tile = std::make_unique_for_overwrite<unsigned char[]>(tile_bytes);
  for (Index y = 0; y < target.shape.height; y += tile_height) {
    for (Index x = 0; x < target.shape.width; x += tile_width) {
      tiff.check(TIFFReadTile(tiff, tile.get(), x, y, 0, sample) == tile_bytes);
      const View part = target.region(
          {{x, y, 0},
           {std::min(tile_width, target.shape.width - x), std::min(tile_height, target.shape.height - y), 1}});
      for (Index row = 0; row < part.shape.height; ++row) decode(&tile[row * (tile_bytes / tile_height)], part, row);
      raster.touched(tile_bytes);
    }
  }
}

}  // namespace

PageLayout::PageLayout(const Tiff& tiff, bool only_for_display)
    : width(tiff.get<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
      height(tiff.get<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
      stored_samples(tiff.get<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1)),
      bits(tiff.get<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)),
      sample_format(tiff.get<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT)),
      photometric(
          tiff.get<std::uint16_t>(TIFFTAG_PHOTOMETRIC, stored_samples >= 3 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK)),
      planar(stored_samples > 1 && tiff.get<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE),
      type(type_for(bits, sample_format)),
      samples(stored_samples),
      colours(1) {
  const auto compression = tiff.get<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
  expect(TIFFIsCODECConfigured(compression) != 0 && compression != COMPRESSION_OJPEG, "TIFF compression ", compression,
         " is not supported");
  expect(tiff.get<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) == 1, "TIFF with 3-D tiles is not supported");
  if (photometric == PHOTOMETRIC_YCBCR && compression == COMPRESSION_JPEG && !planar) {
    tiff.set(TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    photometric = PHOTOMETRIC_RGB;
  }
  if ((photometric == PHOTOMETRIC_PALETTE || photometric == PHOTOMETRIC_MINISWHITE) && only_for_display)
    photometric = PHOTOMETRIC_MINISBLACK;
  expect(photometric <= PHOTOMETRIC_PALETTE || photometric == PHOTOMETRIC_SEPARATED, "TIFF with ",
         photometric_name(photometric), " is not supported");
  if (photometric == PHOTOMETRIC_PALETTE) {
    expect(samples == 1 && bits <= 16 && is_unsigned(type), "TIFF with a palette and alpha is not supported");
    type = SampleType::uint8;
    samples = 3;
  }
  expect(photometric != PHOTOMETRIC_MINISWHITE || samples == 1,
         "min-is-white TIFF with several samples is not supported");
  if (photometric >= PHOTOMETRIC_RGB) colours = photometric == PHOTOMETRIC_SEPARATED ? 4 : 3;
  expect(samples >= colours, "colour TIFF with only ", samples, " samples is not supported");

  std::uint16_t count = 0;
  const std::uint16_t* kinds = nullptr;
  if (samples > colours && TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &kinds) != 0 &&
      count == samples - colours) {
    if (kinds[0] == EXTRASAMPLE_ASSOCALPHA) alpha = Alpha::premultiplied;
    if (kinds[0] == EXTRASAMPLE_UNASSALPHA) alpha = Alpha::straight;
  }
}

Axes PageLayout::axes() const {
  Axes all{{'Y', height}, {'X', width}};
  if (samples > 1) all.insert(planar ? all.begin() : all.end(), {'S', samples});
  return all;
}

void require_whole_page(const Tiff& tiff, const InputFile& file) {
  const std::uint32_t pieces = TIFFIsTiled(tiff) != 0 ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  const auto size = static_cast<std::uint64_t>(file.size());
  for (std::uint32_t i = 0; i < pieces; ++i) {
    const std::uint64_t bytes = TIFFGetStrileByteCount(tiff, i);
    expect(bytes > 0 && bytes <= size && TIFFGetStrileOffset(tiff, i) <= size - bytes, "the file is truncated");
  }
}

void read_page(const Tiff& tiff, const PageLayout& layout, const Raster& raster, View plane) {
  RowDecoder decode(tiff, layout);
  for (Index sample = 0; sample < (layout.planar ? layout.samples : 1); ++sample) {
    View target = plane;
    target.data = static_cast<char*>(plane.data) + sample * plane.strides[3];
    if (layout.planar) target.shape.channels = 1;
    if (TIFFIsTiled(tiff) != 0) {
      read_tiles(tiff, decode, raster, target, sample);
      continue;
    }
    const Index stored_bytes = TIFFScanlineSize(tiff);
    tiff.check(8 * stored_bytes >= layout.width * layout.bits * (layout.planar ? 1 : layout.stored_samples));
    const auto row = std::make_unique_for_overwrite<unsigned char[]>(stored_bytes);
    for (Index y = 0; y < layout.height; ++y) {
      tiff.check(TIFFReadScanline(tiff, row.get(), y, sample) == 1);
      decode(row.get(), target, y);
      raster.touched(row_bytes(plane));
    }
  }
  expect(!tiff.guessed_samples(), "the file is truncated");
}

}  // namespace proxsplit::io
