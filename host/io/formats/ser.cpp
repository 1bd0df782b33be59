// SER, which planetary cameras write: a header of 178 bytes, and then plain frames.
#include "io/video.hpp"

namespace proxsplit::io {
namespace {

constexpr Index header_bytes = 178;
enum Colour { mono = 0, first_bayer = 8, last_bayer = 11, rgb = 100, bgr = 101 };

/// Bilinear. `red` is the place of the red sample in each square of four, row by row.
Raster demosaiced(const Raster& mosaic, Index red) {
  const Index width = mosaic.size('X');
  const Index height = mosaic.size('Y');
  Raster picture = picture_raster(mosaic.type, width, height, 3, {});
  std::array<std::vector<double>, 3> rows;
  std::vector<double> colours(3 * width);
  for (Index y = 0; y < height; ++y) {
    const std::array<Index, 3> near{y > 0 ? y - 1 : 1, y, y + 1 < height ? y + 1 : y - 1};
    for (std::size_t i = 0; i < rows.size(); ++i) get_numbers(mosaic.plane(0), near.at(i), rows.at(i));
    for (Index x = 0; x < width; ++x) {
      const auto beside = [&](const std::vector<double>& row) {
        return (row[x > 0 ? x - 1 : 1] + row[x + 1 < width ? x + 1 : x - 1]) / 2;
      };
      // What the samples of this place, and of those beside, above and diagonal to it, say of it.
      const std::array<double, 4> means{rows[1][x], beside(rows[1]), (rows[0][x] + rows[2][x]) / 2,
                                        (beside(rows[0]) + beside(rows[2])) / 2};
      const Index to_red = (2 * (y % 2) + x % 2) ^ red;
      colours[3 * x] = means.at(to_red);
      colours[3 * x + 1] = to_red % 3 == 0 ? (means[1] + means[2]) / 2 : means[0];
      colours[3 * x + 2] = means.at(3 - to_red);
    }
    put_numbers(picture.plane(0), y, colours);
  }
  return picture;
}

class Ser final : public Video {
 public:
  Ser(const InputFile& file, Notes& notes) : file_(file.descriptor()) {
    expect(file_.size() >= header_bytes, "the file is truncated");
    const std::string header = file_.head(header_bytes);
    const auto number = [&](int place) {
      Index value = 0;
      for (int byte = 3; byte >= 0; --byte)
        value = value << 8 | static_cast<unsigned char>(header[14 + 4 * place + byte]);
      return value;
    };
    colour_ = number(1);
    width_ = number(3);
    height_ = number(4);
    expect(colour_ == mono || is_mosaic() || colour_ == rgb || colour_ == bgr, "its colour code ", colour_,
           " is not grey, RGB, BGR or one of the four Bayer patterns of RGB");
    expect(number(5) >= 1 && number(5) <= 16, "it states ", number(5), " bits a sample, not 1 to 16");
    expect(std::min(width_, height_) >= 2 && std::max(width_, height_) <= 1 << 15, "its frames are ", width_, "x",
           height_, ", but a side is 2 to 32768 pixels");
    type_ = number(5) > 8 ? SampleType::uint16 : SampleType::uint8;
    frames_ = std::min(number(6), (file_.size() - header_bytes) / frame_bytes());
    expect(frames_ > 0, "it holds no whole frame");
    expect(frames_ <= most_video_frames, "a video may have up to ", most_video_frames, " frames");
    if (frames_ < number(6)) notes.push_back(text("it states ", number(6), " frames, but holds only ", frames_));
    swapped_ = type_ == SampleType::uint16 && looks_big_endian();
  }

  Index frames() const override { return frames_; }

  Raster frame(Index number) override {
    Raster raster = picture_raster(type_, width_, height_, samples(), {});
    file_.read(header_bytes + number * frame_bytes(), raster.origin, frame_bytes());
    if (swapped_) swap_bytes(raster.origin, frame_bytes() / 2, 2);
    const Index sample = bytes_per_sample(type_);
    for (char* pixel = raster.origin; colour_ == bgr && pixel < raster.origin + frame_bytes(); pixel += 3 * sample)
      std::swap_ranges(pixel, pixel + sample, pixel + 2 * sample);
    return is_mosaic() ? demosaiced(raster, colour_ - first_bayer) : raster;
  }

 private:
  bool is_mosaic() const { return colour_ >= first_bayer && colour_ <= last_bayer; }
  Index samples() const { return colour_ >= rgb ? 3 : 1; }
  Index frame_bytes() const { return width_ * height_ * samples() * bytes_per_sample(type_); }

  /// The header has a flag for it, which programs set either way. But a picture is smoother in its own order.
  bool looks_big_endian() const {
    std::vector<unsigned char> bytes(std::min<Index>(frame_bytes(), 1 << 18) / 2 * 2);
    file_.read(header_bytes + (frame_bytes() - std::ssize(bytes)) / 4 * 2, bytes.data(), std::ssize(bytes));
    const auto roughness = [&](std::size_t high) {
      constexpr std::size_t same_colour = 12;  // bytes, in any layout
      const auto at = [&](std::size_t i) { return 256 * bytes[i + high] + bytes[i + 1 - high]; };
      double sum = 0;
      for (std::size_t i = same_colour; i < bytes.size(); i += 2) sum += std::abs(at(i) - at(i - same_colour));
      return sum;
    };
    // Eight bits that were moved to the top leave the low bytes empty, and are smoother in the wrong order.
    bool even_empty = true;
    for (std::size_t i = 0; i < bytes.size(); i += 2) even_empty = even_empty && bytes[i] == 0;
    return !even_empty && roughness(0) < roughness(1);
  }

  InputFile file_;
  Index colour_ = mono, width_ = 0, height_ = 0, frames_ = 0;
  SampleType type_ = SampleType::uint8;
  bool swapped_ = false;
};

}  // namespace

std::unique_ptr<Video> open_ser(const InputFile& file, Notes& notes) { return std::make_unique<Ser>(file, notes); }

}  // namespace proxsplit::io
