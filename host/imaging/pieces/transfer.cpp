#include "imaging/pieces/transfer.hpp"

#include <cstring>

namespace proxsplit {

int bytes_per_sample(SampleType type) {
  return pixel::with_sample_type(type, [](auto zero) { return static_cast<int>(sizeof zero); });
}

double full_scale(SampleType type) {
  return pixel::with_sample_type(type, []<class S>(S /*zero*/) {
    return std::is_integral_v<S> ? static_cast<double>(std::numeric_limits<S>::max()) : 1.0;
  });
}

namespace detail {
namespace {

pixel::Samples samples_of(ConstView view) {
  return {const_cast<char*>(static_cast<const char*>(view.data)),
          view.type,
          view.strides[0],
          view.strides[1],
          view.strides[2],
          view.strides[3]};
}

std::size_t dense_bytes(ConstView view) { return view.shape.size() * bytes_per_sample(view.type); }

bool has_dense_rows(ConstView view) {
  const Index sample = bytes_per_sample(view.type);
  return view.strides[0] == sample * view.shape.channels && (view.shape.channels == 1 || view.strides[3] == sample);
}

void check_view(const Context& context, ConstView view, const char* name) {
  const Shape& shape = view.shape;
  require<InvalidData>(view && std::min({shape.width, shape.height, shape.depth, shape.channels}) > 0, "the ", name,
                       " is empty");
  require<InvalidData>(std::max({shape.width, shape.height, shape.depth, shape.channels}) <= 1 << 30, "the ", name,
                       " is too large");
  const Index sample = bytes_per_sample(view.type);
  bool aligned = reinterpret_cast<std::uintptr_t>(view.data) % sample == 0;
  for (const Index stride : view.strides) aligned = aligned && stride % sample == 0;
  require(aligned, "the samples of the ", name, " are not aligned");
  require(view.memory == Memory::host || context.is_cuda(), "the ", name,
          " is in CUDA memory, but the device is the CPU");
  if (view.memory == Memory::host) return;
  const backend::Residence residence = cuda_plugin().residence_of(view.data, engine(context).cuda_index);
  require(residence.reachable, "the ", name, " lies ",
          residence.device ? text("on cuda:", *residence.device) : "in host memory", ", which ", context.device(),
          " cannot reach");
}

}  // namespace

View view_of(const Array& planes) {
  const Context& context = planes.context();
  const SampleType type = context.precision() == Precision::float32 ? SampleType::float32 : SampleType::float64;
  View view = dense_view(field(planes).data, type, planes.shape().with_channels(1),
                         context.is_cuda() ? Memory::cuda : Memory::host);
  view.shape = planes.shape();
  view.strides[3] = planes.shape().pixels() * bytes_per_sample(type);
  return view;
}

void check_views(const Context& context, const Masked& given, ConstView output) {
  const auto& [input, mask] = given;
  check_view(context, input, "input");
  check_view(context, output, "output");
  require(output.shape == input.shape, "the output is ", to_string(output.shape), " but the input is ",
          to_string(input.shape));
  require(output.memory == input.memory, "the input and the output must both be in host memory or both in CUDA memory");
  if (!mask) return;
  check_view(context, mask, "mask");
  require<InvalidData>(mask.shape == input.shape.with_channels(1), "the mask is ", to_string(mask.shape),
                       " but the picture is ", to_string(input.shape.with_channels(1)));
  require(bytes_per_sample(mask.type) == 1, "a mask must be made of bytes");
  require(mask.memory == Memory::host || input.memory == Memory::cuda,
          "a mask in CUDA memory needs a picture there too");
}

bool is_beyond_floats(const Masked& input) {
  const Shape& shape = input.picture.shape;
  if (one_count(input.picture.type) > 0 || input.picture.memory != Memory::host) return false;
  const pixel::Samples samples = samples_of(input.picture);
  const pixel::Samples marks = samples_of(input.mask);
  constexpr Index looks = 1024;
  double largest = 0;
  for (Index place = 0; place < shape.pixels(); place += shape.pixels() / looks | 1) {
    const Triple at{place % shape.width, place / shape.width % shape.height, place / shape.width / shape.height};
    const auto value = samples.read<double>(samples.address(at[0], at[1], at[2], place % shape.channels));
    if (std::isfinite(value) && !(input.mask && marks.marks(at[0], at[1], at[2])))
      largest = std::max(largest, std::abs(value));
  }
  return largest > 0 && (largest < 1e-10 || largest > 1e12);
}

Masked Masked::thinned(Index step) const {
  Masked result = *this;
  for (ConstView* view : {&result.picture, &result.mask}) {
    Triple extent = extents(view->shape);
    for (int a = 0; a < 3; ++a) {
      extent[a] = (extent[a] - 1) / step + 1;
      view->strides[a] *= step;
    }
    view->shape = shape_of(extent, view->shape.channels);
  }
  return result;
}

Transfer::Transfer(Context context, std::function<void()> release_pages)
    : context_(std::move(context)), release_pages_(std::move(release_pages)) {}

backend::Backend& Transfer::backend_for(Memory memory) {
  if (memory == Memory::cuda || !context_.is_cuda()) return engine(context_).backend();
  if (!host_) host_ = backend::make_cpu_backend(context_.precision() == Precision::float64, engine(context_).threads);
  return *host_;
}

bool Transfer::needs_staging(ConstView view) const {
  return view && view.memory == Memory::host && (context_.is_cuda() || release_pages_);
}

void Transfer::copy_on_host(ConstView from, View to, ConstView mask) {
  constexpr Index slab_bytes = 4 << 20;
  const Shape& shape = from.shape;
  const Index row_bytes = std::max({std::abs(from.strides[1]), std::abs(to.strides[1]), Index{1}});
  const Index slab = release_pages_ ? std::max<Index>(1, slab_bytes / row_bytes) : shape.height;
  const bool plain = !mask && from.type == to.type && has_dense_rows(from) && has_dense_rows(to);
  for (Index z = 0; z < shape.depth; ++z) {
    for (Index y = 0; y < shape.height; y += slab) {
      const Region part{{0, y, z}, {shape.width, std::min(slab, shape.height - y), 1}};
      const pixel::CopySamples kernel{samples_of(to.region(part)), samples_of(from.region(part)),
                                      samples_of(mask.region(part)), static_cast<int>(shape.channels)};
      if (!plain) backend_for(Memory::host).launch(kernel, {shape.width, part.extent[1], 1});
      for (Index row = 0; plain && row < part.extent[1]; ++row) {
        std::memcpy(kernel.to.address(0, row, 0, 0), kernel.from.address(0, row, 0, 0), shape.width * from.strides[0]);
      }
      if (release_pages_) release_pages_();
    }
  }
}

Transfer::Staged Transfer::stage(ConstView view) {
  if (!needs_staging(view)) return {samples_of(view), nullptr};
  backend::Backend& backend = engine(context_).backend();
  const std::shared_ptr<void> memory = Engine::allocate(context_, dense_bytes(view));
  void* packed = context_.is_cuda() ? backend.staging(dense_bytes(view)) : memory.get();
  copy_on_host(view, dense_view(packed, view.type, view.shape));
  if (context_.is_cuda()) backend.upload(memory.get(), packed, dense_bytes(view));
  return {samples_of(dense_view(memory.get(), view.type, view.shape)), memory};
}

Transfer::Resident Transfer::resident(const Masked& input) {
  Resident copy{input};
  for (std::size_t i = 0; i < copy.memory.size() && context_.is_cuda(); ++i) {
    ConstView& view = i == 0 ? copy.views.picture : copy.views.mask;
    if (!needs_staging(view)) continue;
    copy.memory[i] = stage(view).memory;
    view = dense_view(copy.memory[i].get(), view.type, view.shape);
    view.memory = Memory::cuda;
  }
  return copy;
}

Array Transfer::load(const Masked& input, const Shape& grid, Triple origin) {
  const auto& [picture, mask] = input;
  Array out = Array::uninitialized(context_, grid);
  const Staged staged = stage(picture);
  const Staged staged_mask = stage(mask);
  backend_of(out).launch(pixel::Import{field(out), staged.samples, staged_mask.samples, channels_of(out),
                                       box_of(origin, extents(picture.shape)), full_scale(picture.type)},
                         grid_of(grid));
  return out;
}

Index Transfer::store(const Array& from, Triple origin, View to, SampleType source_type, ConstView mask) {
  backend::Backend& backend = backend_of(from);
  const Shape& source = from.shape();
  const auto write = [&](ConstView target, pixel::Samples marks) {
    backend.launch(
        pixel::Export{samples_of(target), marks, field(from), static_cast<int>(to.shape.channels), grid_of(source),
                      (origin[2] * source.height + origin[1]) * source.width + origin[0], full_scale(source_type)},
        grid_of(to.shape));
  };
  const auto outside = pixel::with_sample_type(to.type, [&]<class S>(S /*zero*/) -> std::optional<Asked> {
    if (!std::is_integral_v<S>) return std::nullopt;
    const auto limit = [&](double number) { return number / full_scale(source_type); };
    return ask(from,
               pixel::CountOutside{{},
                                   field(from),
                                   static_cast<int>(to.shape.channels),
                                   box_of(origin, extents(to.shape)),
                                   limit(static_cast<double>(std::numeric_limits<S>::lowest()) - 0.5),
                                   limit(static_cast<double>(std::numeric_limits<S>::max()) + 0.5)},
               grid_of(source));
  });
  if (needs_staging(to)) {
    const std::shared_ptr<void> memory = Engine::allocate(context_, dense_bytes(to));
    write(dense_view(memory.get(), to.type, to.shape), {});
    void* packed = context_.is_cuda() ? backend.staging(dense_bytes(to)) : memory.get();
    if (context_.is_cuda()) backend.download(packed, memory.get(), dense_bytes(to));
    copy_on_host(dense_view(packed, to.type, to.shape), to, mask);
  } else {
    write(to, stage(mask).samples);
  }
  return outside ? std::llround(outside->at(0)) : 0;
}

void Transfer::copy(ConstView from, View to) {
  if (from.data == to.data) return;
  if (from.memory == Memory::host) return copy_on_host(from, to);
  backend_for(Memory::cuda)
      .launch(pixel::CopySamples{samples_of(to), samples_of(from), {}, static_cast<int>(from.shape.channels)},
              grid_of(from.shape));
}

std::vector<double> Transfer::count_marked(ConstView mask, const Shape& blocks) {
  if (mask.memory == Memory::cuda) {
    const Array counts = Array::uninitialized(context_, blocks.with_channels(2));
    backend_of(counts).launch(
        pixel::CountMarked{{field(counts), grid_of(mask.shape)}, samples_of(mask), field(channel(counts, 1))},
        grid_of(blocks));
    return counts.to_vector();
  }
  // Where the mask is, and a band of blocks at a time: it may be larger than memory.
  constexpr Index side = pixel::BlockMap::side;
  constexpr Index band = 16;
  const auto count = [&]<class T>(std::vector<T> counts) {
    for (Index z = 0; z < blocks.depth; ++z) {
      for (Index y = 0; y < blocks.height; y += band) {
        const ConstView part = mask.region({{0, y * side, z * side},
                                            {mask.shape.width, std::min(band * side, mask.shape.height - y * side),
                                             std::min(side, mask.shape.depth - z * side)}});
        T* const first = &counts[(z * blocks.height + y) * blocks.width];
        backend_for(Memory::host)
            .launch(pixel::CountMarked{{{first}, grid_of(part.shape)}, samples_of(part), {first + blocks.size()}},
                    {blocks.width, std::min(band, blocks.height - y), 1});
        if (release_pages_) release_pages_();
      }
    }
    return std::vector<double>(counts.begin(), counts.end());
  };
  return context_.precision() == Precision::float32 ? count(std::vector<float>(2 * blocks.size()))
                                                    : count(std::vector<double>(2 * blocks.size()));
}

}  // namespace detail
}  // namespace proxsplit
