// NumPy's .npy: a Python dictionary with the keys descr, fortran_order and shape, then the samples.
#include <bit>
#include <charconv>
#include <cstring>

#include "core/half.hpp"
#include "io/formats/codecs.hpp"
#include "io/metadata/axes.hpp"

namespace proxsplit::io {
namespace {

constexpr bool little_endian = std::endian::native == std::endian::little;

struct NpyHeader {
  char kind = 0;
  int sample_bytes = 0;
  bool swapped = false, fortran_order = false;
  std::vector<Index> shape;
  Index data_offset = 0;
};

/// The text after `'key':`.
std::string_view npy_value(std::string_view dictionary, std::string_view key) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  const std::size_t start = colon == std::string_view::npos ? colon : dictionary.find_first_not_of(" \t", colon + 1);
  expect(start != std::string_view::npos, "its .npy header has no ", key);
  return dictionary.substr(start);
}

std::vector<Index> parse_npy_shape(std::string_view tuple) {
  expect(tuple.starts_with('(') && tuple.find(')') != std::string_view::npos, "its .npy header has a malformed shape");
  tuple = tuple.substr(1, tuple.find(')') - 1);
  std::vector<Index> shape;
  for (std::size_t at = tuple.find_first_not_of(" ,L"); at != std::string_view::npos;
       at = tuple.find_first_not_of(" ,L", at)) {
    const auto [end, error] = std::from_chars(tuple.data() + at, tuple.data() + tuple.size(), shape.emplace_back());
    expect(error == std::errc() && shape.back() >= 0, "its .npy header has a malformed shape");
    at = end - tuple.data();
  }
  expect(!shape.empty() && shape.size() <= 6, "an array with ", shape.size(), " axes is not an image");
  return shape;
}

NpyHeader read_npy_header(const InputFile& file) {
  std::array<unsigned char, 12> start{};
  file.read(0, start.data(), start.size());
  expect(start[6] >= 1 && start[6] <= 3, ".npy version ", int{start[6]}, " is not supported");
  const int length_bytes = start[6] == 1 ? 2 : 4;
  Index length = 0;
  for (int i = length_bytes; i-- > 0;) length = 256 * length + start.at(8 + i);
  expect(length <= 65536, "its .npy header is beyond the limit of 64 KB");
  std::string dictionary(length, '\0');
  file.read(8 + length_bytes, dictionary.data(), length);

  const std::string_view type = npy_value(dictionary, "descr");
  NpyHeader header{.fortran_order = npy_value(dictionary, "fortran_order").starts_with("True"),
                   .shape = parse_npy_shape(npy_value(dictionary, "shape")),
                   .data_offset = 8 + length_bytes + length};
  expect(type.size() > 4 && type[0] != '[', ".npy with records is not supported");
  header.swapped = type[1] == (little_endian ? '>' : '<');
  header.kind = type[2];
  expect(header.kind != 'c', ".npy with complex numbers is not supported");
  expect(std::string_view("biuf").find(header.kind) != std::string_view::npos,
         ".npy with anything but numbers is not supported");
  std::from_chars(type.data() + 3, type.data() + type.size(), header.sample_bytes);
  return header;
}

SampleType npy_type(const NpyHeader& header) {
  if (header.kind == 'f' && header.sample_bytes == 2) return SampleType::float32;
  if (header.kind == 'f' && header.sample_bytes == sizeof(long double)) return SampleType::float64;
  const auto type =
      sample_type(header.kind == 'b' && header.sample_bytes == 1 ? 'u' : header.kind, header.sample_bytes);
  expect(type.has_value(), ".npy with the type ", header.kind, header.sample_bytes, " is not supported");
  return *type;
}

Axes npy_axes(std::vector<Index> shape, SampleType type, const std::string& given) {
  if (!given.empty()) return named_axes(given, shape);
  if (shape.size() == 1) shape.insert(shape.begin(), 1);
  const bool rgba = shape.back() == 4 && type == SampleType::uint8;
  const bool colour = shape.size() > 2 && (shape.back() == 3 || shape.back() == 1 || rgba);
  const std::size_t spatial = shape.size() - (colour ? 1 : 0);
  expect(spatial <= 3, "it has ", shape.size(), " axes and does not name them: give them with --axes, as in ZCYX");
  return named_axes(text(spatial == 3 ? "ZYX" : "YX", colour ? "S" : ""), shape);
}

void widen_npy_samples(const NpyHeader& header, const char* from, char* to, Index count) {
  for (Index i = 0; i < count; ++i) {
    if (std::uint16_t half = 0; header.sample_bytes == 2) {
      std::memcpy(&half, from + 2 * i, 2);
      reinterpret_cast<float*>(to)[i] = detail::from_half(half);
    } else {
      long double wide = 0;
      std::memcpy(&wide, from + sizeof wide * i, sizeof wide);
      reinterpret_cast<double*>(to)[i] = static_cast<double>(wide);
    }
  }
}

}  // namespace

Raster read_npy(const InputFile& file, const ReadOptions& options, Notes& /*notes*/) {
  const NpyHeader header = read_npy_header(file);
  const SampleType type = npy_type(header);
  Axes axes = npy_axes(header.shape, type, options.axes);
  const int sample = bytes_per_sample(type);
  const Index count = checked_bytes(axes, type) / sample;
  expect(count * header.sample_bytes <= file.size() - header.data_offset, "the file is truncated");
  expect(!header.fortran_order || axes.size() <= std::max<std::size_t>(header.shape.size(), 2),
         "the axes of a Fortran-order array cannot be split");
  if (header.fortran_order) std::ranges::reverse(axes);
  Raster raster(type, axes, options);
  if (header.fortran_order) std::ranges::reverse(raster.axes);
  expect(raster.size('S') <= 4, "a pixel has at most 4 samples: name other channels C");
  raster.colours = raster.size('S') < 3 ? 1 : 3;
  raster.alpha = raster.size('S') % 2 == 0 ? Alpha::straight : Alpha::none;

  constexpr Index piece = 1 << 18;
  std::vector<char> narrow(header.sample_bytes == sample ? 0 : piece * header.sample_bytes);
  for (Index done = 0; done < count; done += piece) {
    const Index now = std::min(piece, count - done);
    char* target = raster.origin + done * sample;
    char* stored = narrow.empty() ? target : narrow.data();
    file.read(header.data_offset + done * header.sample_bytes, stored, now * header.sample_bytes);
    if (header.swapped) swap_bytes(stored, now, header.sample_bytes);
    if (!narrow.empty()) widen_npy_samples(header, stored, target, now);
    if (header.kind == 'b')
      std::replace_if(
          target, target + now, [](char truth) { return truth != 0; }, '\xFF');
    raster.touched(now * sample);
  }
  return raster;
}

void write_npy(const OutputFile& file, const Raster& raster, Notes& /*notes*/) {
  // Colours go last, as an array's readers expect; the other axes keep their order.
  Raster rows = raster;
  if (!comes_from(raster.metadata, ".npy"))
    std::stable_partition(rows.axes.begin(), rows.axes.end(), [](Axis axis) { return axis.name != 'S'; });
  std::string header = text("{'descr': '", little_endian ? '<' : '>', name_of(raster.type)[0],
                            bytes_per_sample(raster.type), "', 'fortran_order': False, 'shape': (");
  for (const Axis& axis : rows.axes) header += text(axis.size, ", ");
  header += "), }";
  header.resize((header.size() + 11 + 63) / 64 * 64 - 11, ' ');
  header += '\n';
  std::string bytes = text("\x93NUMPY\x01", '\0', static_cast<char>(header.size() % 256),
                           static_cast<char>(header.size() / 256), header);

  // Whatever follows X is written with it, as a pixel's samples are.
  const auto after_x = std::ranges::find(rows.axes, 'X', &Axis::name) + 1;
  expect(rows.axes.end() - after_x <= 1, "an array with two axes after X is not supported");
  for (auto axis = rows.axes.begin(); axis != rows.axes.end(); ++axis) {
    if (axis->name == 'S' || axis == after_x) axis->name = axis == after_x ? 'S' : 'Q';
  }
  for (Index p = 0; p < rows.planes(); ++p) {
    const View plane = rows.plane(p);
    for (Index y = 0; y < plane.shape.height; ++y) {
      bytes.resize(bytes.size() + row_bytes(plane));
      get_row(plane, y, bytes.data() + bytes.size() - row_bytes(plane));
      raster.touched(row_bytes(plane));
      if (bytes.size() < 1 << 20) continue;
      file.write(bytes);
      bytes.clear();
    }
  }
  file.write(bytes);
}

}  // namespace proxsplit::io
