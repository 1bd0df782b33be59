// PBM, PGM, PPM and PAM. OpenCV ignores their white, and swaps the colours of the last; Netpbm's own library exits.
#include <charconv>

#include "io/formats/codecs.hpp"

namespace proxsplit::io {
namespace {

/// Words between blanks and comments, and then raw bytes.
class NetpbmText {
 public:
  explicit NetpbmText(std::string_view bytes) : rest_(bytes) {}

  std::string_view word(std::size_t longest = 64) {
    skip_blanks();
    expect(!rest_.empty(), "the file is truncated");
    return take(static_cast<Index>(std::min({rest_.find_first_of(" \t\r\n\v\f#"), rest_.size(), longest})));
  }
  Index number(std::size_t longest = 64) {
    const std::string_view digits = word(longest);
    Index value = -1;
    const bool whole = std::from_chars(digits.begin(), digits.end(), value).ptr == digits.end();
    expect(whole && value >= 0, "bad Netpbm data: a whole number is missing");
    return value;
  }
  std::string_view take(Index bytes) {
    expect(bytes <= std::ssize(rest_), "the file is truncated");
    return std::exchange(rest_, rest_.substr(bytes)).substr(0, bytes);
  }
  bool has_another_picture() {
    skip_blanks();
    return rest_.starts_with('P');
  }

 private:
  void skip_blanks() {
    while (!rest_.empty() && (rest_[0] == '#' || std::isspace(static_cast<unsigned char>(rest_[0])) != 0))
      rest_.remove_prefix(rest_[0] == '#' ? std::min(rest_.find_first_of("\r\n"), rest_.size()) : 1);
  }

  std::string_view rest_;
};

struct NetpbmHeader {
  explicit NetpbmHeader(NetpbmText& text) : kind(text.take(2)[1] - '0'), samples(kind % 3 == 0 ? 3 : 1) {
    if (kind < 7) {
      width = text.number();
      height = text.number();
      if (!is_bitmap()) white = text.number();
    }
    const std::map<std::string_view, Index*> fields{
        {"WIDTH", &width}, {"HEIGHT", &height}, {"DEPTH", &samples}, {"MAXVAL", &white}};
    for (std::string_view key; kind == 7 && (key = text.word()) != "ENDHDR";) {
      expect(!key.starts_with("CMYK"), "PAM in CMYK is not supported");
      if (fields.contains(key)) *fields.at(key) = text.number();
    }
    if (kind > 3) text.take(1);
    expect(white >= 1 && white <= 65535, "bad Netpbm data: its white is ", white);
    expect(samples >= 1 && samples <= 4, "PAM with ", samples, " samples is not supported");
  }
  bool is_bitmap() const { return kind == 1 || kind == 4; }

  int kind;
  Index samples, width = 0, height = 0, white = 1;
};

/// With the white that the file had, while the samples still have its type.
Index white_to_write(const Raster& raster) {
  const int white = raster.metadata.largest_value;
  return white > 0 && (white > 255) == (raster.type == SampleType::uint16) ? white
                                                                           : std::lround(full_scale(raster.type));
}

void write_netpbm_rows(const OutputFile& file, const Raster& raster) {
  const double factor = static_cast<double>(white_to_write(raster)) / full_scale(raster.type);
  std::vector<double> numbers;
  for (Index y = 0; y < raster.size('Y'); ++y) {
    get_numbers(raster.plane(0), y, numbers);
    std::string row;
    for (const double number : numbers) {
      const auto value = std::lround(factor * number);
      if (raster.type == SampleType::uint16) row += static_cast<char>(value >> 8);
      row += static_cast<char>(value);
    }
    file.write(row);
    raster.touched(std::ssize(row));
  }
}

}  // namespace

Raster read_netpbm(const InputFile& file, const ReadOptions& options, Notes& notes) {
  expect(file.size() <= 8 * largest_picture_pixels, "the file is too large for this format");
  const std::string bytes = file.head(file.size());
  NetpbmText text(bytes);
  const NetpbmHeader header(text);
  const bool wide = header.white > 255;
  Raster raster = picture_raster(wide ? SampleType::uint16 : SampleType::uint8, header.width, header.height,
                                 header.samples, options);
  if (!header.is_bitmap()) raster.metadata.largest_value = static_cast<int>(header.white);
  const double factor = full_scale(raster.type) / static_cast<double>(header.white);
  const Index count = header.width * header.samples;
  expect(count / 8 <= file.size(), "the file is truncated");
  const Index stored_bytes = header.kind == 4 ? (count + 7) / 8 : count * bytes_per_sample(raster.type);
  std::vector<double> numbers(count);
  for (Index y = 0; y < header.height; ++y) {
    const std::string_view row = text.take(header.kind > 3 ? stored_bytes : 0);
    const auto byte = [&](Index i) -> Index { return static_cast<unsigned char>(row[i]); };
    const auto sample = [&](Index i) {
      if (header.kind <= 3) return text.number(header.kind == 1 ? 1 : 64);
      if (header.kind == 4) return byte(i / 8) >> (7 - i % 8) & 1;
      return wide ? byte(2 * i) << 8 | byte(2 * i + 1) : byte(i);
    };
    for (Index i = 0; i < count; ++i)
      numbers[i] = factor * static_cast<double>(header.is_bitmap() ? 1 - sample(i) : sample(i));
    put_numbers(raster.plane(0), y, numbers);
    raster.touched(raster.stride('Y'));
  }
  if (text.has_another_picture()) notes.emplace_back("only the first of its pictures is read");
  return raster;
}

void write_pnm(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(text(raster.colours == 1 ? "P5\n" : "P6\n", raster.size('X'), " ", raster.size('Y'), "\n",
                  white_to_write(raster), "\n"));
  write_netpbm_rows(file, raster);
}

void write_pam(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  file.write(text("P7\nWIDTH ", raster.size('X'), "\nHEIGHT ", raster.size('Y'), "\nDEPTH ", raster.size('S'),
                  "\nMAXVAL ", white_to_write(raster), "\nTUPLTYPE ", raster.colours == 1 ? "GRAYSCALE" : "RGB",
                  raster.alpha == Alpha::none ? "" : "_ALPHA", "\nENDHDR\n"));
  write_netpbm_rows(file, raster);
}

}  // namespace proxsplit::io
