#include "io/raster.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "io/files.hpp"

namespace proxsplit::io {
namespace {

void* map_scratch_file(const std::filesystem::path& folder, Index bytes) {
  std::string name = folder / ".proxsplit-XXXXXX";
  const Descriptor file(mkostemp(name.data(), O_CLOEXEC));
  if (file.get() >= 0) unlink(name.c_str());
  // Reserved now: a full disk under a mapping would end the process.
  const int failure = file.get() < 0 ? errno : posix_fallocate(file.get(), 0, bytes);
  expect(failure == 0, "no scratch file of ", bytes >> 20, " MB in '", folder.string(),
         "': ", std::generic_category().message(failure));
  return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
}

Axis& axis_named(Axes& axes, char name) { return *std::ranges::find(axes, name, &Axis::name); }

/// Calls `visit(sample, position in the row)`.
template <class Visit>
void for_each_sample(ConstView plane, Index y, Visit visit) {
  pixel::with_sample_type(plane.type, [&]<class S>(S /*zero*/) {
    char* row = const_cast<char*>(static_cast<const char*>(plane.data)) + y * plane.strides[1];
    for (Index c = 0; c < plane.shape.channels; ++c) {
      for (Index x = 0; x < plane.shape.width; ++x) {
        visit(*reinterpret_cast<S*>(row + x * plane.strides[0] + c * plane.strides[3]), x * plane.shape.channels + c);
      }
    }
  });
}

bool is_dense(ConstView plane) {
  const Index sample = bytes_per_sample(plane.type);
  return plane.strides[0] == sample * plane.shape.channels && (plane.shape.channels == 1 || plane.strides[3] == sample);
}

}  // namespace

Index size_of(const Axes& axes, char name) {
  const auto found = std::ranges::find(axes, name, &Axis::name);
  return found == axes.end() ? 1 : found->size;
}

std::string names_of(const Axes& axes) {
  std::string names;
  for (const Axis& axis : axes) names += axis.name;
  return names;
}

Index checked_bytes(const Axes& axes, SampleType type) {
  Index bytes = bytes_per_sample(type);
  for (const Axis& axis : axes) {
    expect(axis.size > 0, "the image is empty");
    expect(axis.size <= largest_side, "the image is too large: an axis has ", axis.size, " samples, and the limit is ",
           largest_side);
    expect(bytes <= largest_image_bytes / axis.size, "the image is too large: the limit is ", largest_image_bytes >> 30,
           " GB");
    bytes *= axis.size;
  }
  return bytes;
}

Raster::Raster(SampleType sample_type, Axes dense_axes, ReadOptions placement)
    : type(sample_type),
      axes(std::move(dense_axes)),
      numbers(sample_type),
      storage(std::move(placement)),
      bytes_(checked_bytes(axes, type)),
      touched_(std::make_shared<std::atomic<Index>>(0)) {
  Index stride = bytes_;
  for (Axis& axis : axes) axis.stride = stride /= axis.size;
  on_disk = storage.memory_limit > 0 && static_cast<std::size_t>(bytes_) > storage.memory_limit;
  // Mapped either way, so that a header's claim costs no memory before the samples come.
  void* memory = on_disk ? map_scratch_file(storage.scratch_folder, bytes_)
                         : mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  detail::require<OutOfMemory>(memory != MAP_FAILED, "not enough memory for an image of ", bytes_ >> 20, " MB");
  origin = static_cast<char*>(memory);
  memory_.reset(origin, [bytes = bytes_](char* start) { munmap(start, bytes); });
}

Index Raster::stride(char name) const {
  const auto found = std::ranges::find(axes, name, &Axis::name);
  return found == axes.end() ? 0 : found->stride;
}

Index Raster::count(std::string_view spanned) const {
  Index positions = 1;
  for (const Axis& axis : axes) positions *= spanned.find(axis.name) == std::string_view::npos ? axis.size : 1;
  return positions;
}

View Raster::view(std::string_view spanned, Index position) const {
  detail::require(position >= 0 && position < count(spanned), "the image has no part ", position);
  const auto spans = [&](char name) { return spanned.find(name) != std::string_view::npos; };
  char* start = origin;
  Index faster = count(spanned);
  for (const Axis& axis : axes) {
    if (spans(axis.name)) continue;
    faster /= axis.size;
    start += position / faster % axis.size * axis.stride;
  }
  const auto extent = [&](char name) { return spans(name) ? size(name) : 1; };
  const char across = spans('C') ? 'C' : 'S';
  return {start,
          type,
          {size('X'), size('Y'), extent('Z'), extent(across)},
          {stride('X'), stride('Y'), stride('Z'), stride(across)}};
}

Raster Raster::blank(SampleType sample_type, Axes new_axes) const {
  Raster result(sample_type, std::move(new_axes), storage);
  result.colours = colours;
  result.alpha = alpha;
  result.numbers = numbers;
  result.metadata = metadata;
  return result;
}

Raster Raster::turned(int orientation) const {
  Raster result = *this;
  Axis& x = axis_named(result.axes, 'X');
  Axis& y = axis_named(result.axes, 'Y');
  if (orientation >= 5) {
    std::swap(x.size, y.size);
    std::swap(x.stride, y.stride);
    std::swap(result.metadata.resolution[0], result.metadata.resolution[1]);
    if (auto& voxel = result.metadata.voxel_size) std::swap((*voxel)[0], (*voxel)[1]);
  }
  const auto flip = [&](Axis& axis) {
    result.origin += (axis.size - 1) * axis.stride;
    axis.stride = -axis.stride;
  };
  if (orientation % 4 == 2 || orientation % 4 == 3) flip(x);
  if (orientation % 4 == 3 || orientation % 4 == 0) flip(y);
  return result;
}

Raster Raster::turned_back(int orientation) const {
  const bool quarter_turn = orientation == 6 || orientation == 8;  // all others undo themselves
  return turned(quarter_turn ? 14 - orientation : orientation);
}

void Raster::release_pages() const {
  if (on_disk) madvise(memory_.get(), bytes_, MADV_DONTNEED);
}

void Raster::touched(Index bytes) const {
  if (!on_disk || (*touched_ += bytes) < (4 << 20)) return;
  *touched_ = 0;
  release_pages();
}

void get_row(ConstView plane, Index y, void* to) {
  if (is_dense(plane)) {
    std::memcpy(to, static_cast<const char*>(plane.data) + y * plane.strides[1], row_bytes(plane));
    return;
  }
  for_each_sample(plane, y, [&](auto& sample, Index i) {
    std::memcpy(static_cast<char*>(to) + i * sizeof sample, &sample, sizeof sample);
  });
}

void put_row(View plane, Index y, const void* from) {
  if (is_dense(plane)) {
    std::memcpy(static_cast<char*>(plane.data) + y * plane.strides[1], from, row_bytes(plane));
    return;
  }
  for_each_sample(plane, y, [&](auto& sample, Index i) {
    std::memcpy(&sample, static_cast<const char*>(from) + i * sizeof sample, sizeof sample);
  });
}

void get_numbers(ConstView plane, Index y, std::vector<double>& to) {
  to.resize(plane.shape.width * plane.shape.channels);
  for_each_sample(plane, y, [&](auto& sample, Index i) { to[i] = static_cast<double>(sample); });
}

Index put_numbers(View plane, Index y, const std::vector<double>& from) {
  Index clipped = 0;
  for_each_sample(plane, y, [&]<class S>(S& sample, Index i) {
    sample = pixel::saturate<S>(from[i]);
    if constexpr (std::is_integral_v<S>) clipped += std::abs(static_cast<double>(sample) - from[i]) <= 0.5 ? 0 : 1;
  });
  return clipped;
}

void swap_bytes(char* samples, Index count, int size) {
  for (Index i = 0; i < count; ++i) std::reverse(samples + i * size, samples + (i + 1) * size);
}

const char* name_of(SampleType type) {
  constexpr std::array names{"uint8", "uint16", "uint32", "uint64",  "int8",
                             "int16", "int32",  "int64",  "float32", "float64"};
  return names.at(static_cast<std::size_t>(type));
}

std::optional<SampleType> sample_type(char kind, int bytes) {
  for (int i = 0; i <= static_cast<int>(SampleType::float64); ++i) {
    const auto type = static_cast<SampleType>(i);
    if (name_of(type)[0] == kind && bytes_per_sample(type) == bytes) return type;
  }
  return std::nullopt;
}

Raster picture_raster(SampleType type, Index width, Index height, Index samples, const ReadOptions& options) {
  expect(width <= largest_picture_pixels / std::max<Index>(height, 1), "the image is too large: ", width, "x", height,
         " is beyond this format's limit of ", largest_picture_pixels, " pixels");
  Axes axes{{'Y', height}, {'X', width}};
  if (samples > 1) axes.push_back({'S', samples});
  Raster raster(type, axes, options);
  raster.colours = samples < 3 ? 1 : 3;
  raster.alpha = samples % 2 == 0 ? Alpha::straight : Alpha::none;
  return raster;
}

}  // namespace proxsplit::io
