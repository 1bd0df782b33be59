// Compiled once per instruction set, with PROXSPLIT_SHORTCUTS naming the table it defines. It calls no function of the
// standard library that could be left out of line, since the linker would mix those up between instruction sets.
#include "cpu/shortcuts.hpp"

#include <cstring>

namespace proxsplit::cpu {
namespace {

using namespace pixel;

PIXEL Index smaller(Index a, Index b) { return a < b ? a : b; }
PIXEL Index larger(Index a, Index b) { return a > b ? a : b; }

/// The columns [first, end) of a row of a grid.
struct Span {
  Grid grid;
  Index y, z, first, end;

  PIXEL Index start() const { return (z * grid.ny + y) * grid.nx; }
  PIXEL Index size() const { return end - first; }
  PIXEL Point point(Index x) const { return {x, y, z, start() + x, grid.size()}; }

  /// Runs the kernel itself outside [low, high), and returns what is left.
  template <class Kernel>
  PIXEL Span within(const Kernel& kernel, Index low, Index high) const {
    Span inner = *this;
    for (; inner.size() > 0 && inner.first < low; ++inner.first) at(kernel, inner.first);
    for (; inner.size() > 0 && inner.end > high; --inner.end) at(kernel, inner.end - 1);
    return inner;
  }
  template <class Kernel>
  [[gnu::noinline]] void at(const Kernel& kernel, Index x) const {
    kernel.template at<float>(point(x));
  }
};

void fill(float* to, Index count, float value) {
  for (Index i = 0; i < count; ++i) to[i] = value;
}

bool suits(const Gather& kernel) { return kernel.axes[0].step == 1; }

void gather_row(const AxisMap& axis, const float* __restrict from, float* __restrict to, Index x, Index end) {
  const Index size = axis.source_size;
  for (Index count = 0; x < end; x += count) {
    const Index j = x + axis.shift;
    const bool repeats = axis.extension == Extension::mirror || axis.extension == Extension::wrap;
    if (!repeats && (j < 0 || j >= size)) {
      count = j < 0 ? smaller(-j, end - x) : end - x;
      fill(to + x, count, axis.extension == Extension::zero ? 0 : from[axis.source(x)]);
    } else if (const Index phase = axis.modulo(j); phase < size) {
      count = smaller(size - phase, end - x);
      std::memcpy(to + x, from + phase, count * sizeof(float));
    } else {
      count = smaller(2 * size - phase, end - x);
      for (Index i = 0; i < count; ++i) to[x + i] = from[2 * size - 1 - phase - i];
    }
  }
}

void run(const Gather& kernel, Span span) {
  const auto& [across, down, deep] = kernel.axes;
  const Index y = down.source(span.y);
  const Index z = deep.source(span.z);
  for (Index plane = 0; plane < kernel.planes; ++plane) {
    float* to = kernel.out.as<float>() + plane * span.grid.size() + span.start();
    const Index row = (plane * deep.source_size + z) * down.source_size + y;
    (y | z) < 0 ? fill(to + span.first, span.size(), 0)
                : gather_row(across, kernel.in.as<float>() + row * across.source_size, to, span.first, span.end);
  }
}

bool suits(const Coarsen& kernel) { return kernel.fine.nz == 1; }

void run(const Coarsen& kernel, Span all) {
  const Grid fine = kernel.fine;
  const Span span = all.within(kernel, 0, 2 * all.y + 1 < fine.ny ? fine.nx / 2 : 0);
  for (Index plane = 0; plane < kernel.planes; ++plane) {
    const float* __restrict from = kernel.in.as<float>() + (plane * fine.ny + 2 * span.y) * fine.nx;
    float* __restrict to = kernel.out.as<float>() + plane * span.grid.size() + span.start();
    for (Index x = span.first; x < span.end; ++x) {
      float sum = 0;
      float count = 0;
      UNROLL for (int i = 0; i < 4; ++i) {
        const float sample = from[i / 2 * fine.nx + 2 * x + i % 2];
        sum += is_known(sample) ? sample : 0.0F;
        count += is_known(sample) ? 1.0F : 0.0F;
      }
      to[x] = sum / count;
    }
  }
}

bool suits(const Refine& kernel) { return kernel.fine.nz == 1; }

void refine_row(const float* __restrict near, const float* __restrict far, float* __restrict to, Span span) {
  for (Index x = span.first; x < span.end; ++x) {
    const float middle = Refine::blend(near[x], far[x]);
    to[2 * x] = Refine::blend(middle, Refine::blend(near[x - 1], far[x - 1]));
    to[2 * x + 1] = Refine::blend(middle, Refine::blend(near[x + 1], far[x + 1]));
  }
}

void keep_known(const float* __restrict known, float* __restrict to, Index count) {
  for (Index i = 0; i < count; ++i) {
    const float other = to[i];
    to[i] = is_known(known[i]) ? known[i] : other;
  }
}

void run(const Refine& kernel, Span all) {
  const Span span = all.within(kernel, 1, all.grid.nx - 1);
  for (Index plane = 0; plane < kernel.planes; ++plane) {
    const float* near = kernel.in.as<float>() + plane * span.grid.size() + span.start();
    for (Index y = 2 * span.y; y < smaller(2 * span.y + 2, kernel.fine.ny); ++y) {
      const Index row = (plane * kernel.fine.ny + y) * kernel.fine.nx;
      float* to = kernel.out.as<float>() + row;
      refine_row(near, near + Refine::to_far(span.y, y % 2 == 0, span.grid.ny) * span.grid.nx, to, span);
      if (kernel.known)
        keep_known(kernel.known.as<float>() + row + 2 * span.first, to + 2 * span.first, 2 * span.size());
    }
  }
}

/// Visits the few columns for which `mark(x)` is 1.
template <class Mark, class Visit>
PIXEL void where_marked(Span span, Mark mark, Visit visit) {
  constexpr int block = 64;
  for (Index x = span.first; x < span.end; x += block) {
    const Index count = smaller(block, span.end - x);
    int marks[block];  // NOLINT(modernize-avoid-c-arrays)
    int any = 0;
    for (Index i = 0; i < count; ++i) any |= marks[i] = mark(x + i);
    for (Index i = 0; any != 0 && i < count; ++i) {
      if (marks[i] != 0) visit(x + i);
    }
  }
}

void copy(const Field& in, const Field& out, Index first, Index count) {
  std::memcpy(out.as<float>() + first, in.as<float>() + first, count * sizeof(float));
}

void run(const Bridge& kernel, Span span) {
  copy(kernel.in, kernel.out, span.start() + span.first, span.size());
  const float* row = kernel.in.as<float>() + span.start();
  where_marked(
      span, [=](Index x) { return is_known(row[x]) ? 0 : 1; }, [&](Index x) { kernel.at<float>(span.point(x)); });
}

/// The fewer of the eight samples at a distance that are not far below the middle one, or not far above it.
template <int Distance>
PIXEL int company_of(const float* middle, Index width, float far) {
  int not_below = 0;
  int not_above = 0;
  UNROLL for (int i = 0; i < 9; ++i) {
    const float step = middle[((i / 3 - 1) * width + i % 3 - 1) * Distance] - *middle;
    not_below += i != 4 && step >= -far ? 1 : 0;
    not_above += i != 4 && step <= far ? 1 : 0;
  }
  return not_below < not_above ? not_below : not_above;
}

/// Only a sample with little company can be wild.
void run(const DropWild& kernel, Span all) {
  const Index width = all.grid.nx;
  const Span span = all.within(kernel, 2, all.y >= 2 && all.y + 2 < all.grid.ny ? width - 2 : 0);
  const float far = kernel.noise_allowance.as<float>();
  const int in_a_line = kernel.steepest[1].wide < HUGE_VAL ? 2 : 0;
  for (Index c = 0; c < kernel.channels; ++c) {
    const Index start = c * span.grid.size() + span.start();
    copy(kernel.in, kernel.out, start + span.first, span.size());
    const float* row = kernel.in.as<float>() + start;
    const auto test = [&](Index x) {
      if (kernel.is_wild(Surroundings<float>{row + x, x, span.y, width, span.grid.ny}))
        kernel.out.as<float>()[start + x] = NAN;
    };
    where_marked(
        span, [=](Index x) { return company_of<1>(row + x, width, far) <= in_a_line ? 1 : 0; }, test);
    if (kernel.steepest[2].wide < HUGE_VAL) {
      where_marked(
          span, [=](Index x) { return company_of<2>(row + x, width, far) <= 2 ? 1 : 0; }, test);
    }
  }
}

/// Calls `action` with a zero of the samples' type, if it is a usual one and they follow each other along a row: all
/// the channels' together, or each channel's by itself.
template <class Action>
PIXEL bool with_dense_rows(const Samples& picture, int channels, Action action) {
  const auto as = [&]<class S>(S zero) {
    constexpr Index size = sizeof(S);
    if (picture.x_stride != size && (channels != 3 || picture.x_stride != 3 * size || picture.channel_stride != size))
      return false;
    action(zero);
    return true;
  };
  if (picture.type == SampleType::uint8) return as(std::uint8_t{});
  if (picture.type == SampleType::uint16) return as(std::uint16_t{});
  return picture.type == SampleType::float32 && as(float{});
}

bool suits(const Import& kernel) {
  return with_dense_rows(kernel.picture, kernel.channels, [](auto /*zero*/) {});
}

template <class S>
PIXEL float imported(S sample, float full_scale) {
  const float value = static_cast<float>(sample) / full_scale;
  return std::is_integral_v<S> || is_known(0 * value) ? value : NAN;
}

template <class S>
void import_plane(const S* __restrict from, float* __restrict to, Index count, float full_scale) {
  for (Index i = 0; i < count; ++i) to[i] = imported(from[i], full_scale);
}

template <class S>
void import_colours(const S* __restrict from, float* __restrict red, float* __restrict green, float* __restrict blue,
                    Index count, float full_scale) {
  for (Index i = 0; i < count; ++i) {
    red[i] = imported(from[3 * i], full_scale);
    green[i] = imported(from[3 * i + 1], full_scale);
    blue[i] = imported(from[3 * i + 2], full_scale);
  }
}

void drop_marked(const char* __restrict marks, Index stride, float* __restrict to, Index count) {
  for (Index i = 0; i < count; ++i) {
    const float value = to[i];
    to[i] = marks[i * stride] != 0 ? NAN : value;
  }
}

void run(const Import& kernel, Span span) {
  const Box& frame = kernel.frame;
  const Index plane = span.grid.size();
  const bool framed = span.y >= frame.y0 && span.y < frame.y1 && span.z >= frame.z0 && span.z < frame.z1;
  const Index first = smaller(larger(span.first, frame.x0), span.end);
  const Index count = framed ? larger(smaller(span.end, frame.x1) - first, 0) : 0;
  float* const to = kernel.out.as<float>() + span.start() + first;
  for (Index c = 0; c < kernel.channels; ++c) {
    fill(to + c * plane + span.first - first, first - span.first, NAN);
    fill(to + c * plane + count, span.end - first - count, NAN);
  }
  if (count == 0) return;
  const auto start_in = [&](const Samples& samples, int c) {
    return samples.address(first - frame.x0, span.y - frame.y0, span.z - frame.z0, c);
  };
  with_dense_rows(kernel.picture, kernel.channels, [&]<class S>(S /*zero*/) {
    const auto from = [&](int c) { return reinterpret_cast<const S*>(start_in(kernel.picture, c)); };
    const float full_scale = kernel.full_scale.as<float>();
    if (kernel.picture.x_stride != sizeof(S))
      return import_colours(from(0), to, to + plane, to + 2 * plane, count, full_scale);
    for (int c = 0; c < kernel.channels; ++c) import_plane(from(c), to + c * plane, count, full_scale);
  });
  for (Index c = 0; c < kernel.channels && kernel.mask.data != nullptr; ++c)
    drop_marked(start_in(kernel.mask, 0), kernel.mask.x_stride, to + c * plane, count);
}

bool suits(const Export& kernel) {
  return kernel.mask.data == nullptr && with_dense_rows(kernel.picture, kernel.channels, [](auto /*zero*/) {});
}

template <class S>
PIXEL S exported(float value) {
  if constexpr (std::is_integral_v<S>) {
    constexpr float no_fractions = 0x1p23F;  // so adding it rounds
    const float within = least(greatest(value, 0.0F), static_cast<float>(static_cast<S>(-1)));
    return static_cast<S>(static_cast<int>((within + no_fractions) - no_fractions));
  } else {
    return value;
  }
}

template <int Channels, class S>
void export_row(const float* __restrict from, Index plane, S* __restrict to, Index count, float full_scale) {
  for (Index i = 0; i < count; ++i) {
    UNROLL for (int c = 0; c < Channels; ++c) to[Channels * i + c] = exported<S>(from[c * plane + i] * full_scale);
  }
}

void run(const Export& kernel, Span span) {
  const Grid source = kernel.source;
  const float* from = kernel.in.as<float>() + kernel.origin + (span.z * source.ny + span.y) * source.nx + span.first;
  with_dense_rows(kernel.picture, kernel.channels, [&]<class S>(S /*zero*/) {
    const auto to = [&](int c) { return reinterpret_cast<S*>(kernel.picture.address(span.first, span.y, span.z, c)); };
    const float full_scale = kernel.full_scale.as<float>();
    if (kernel.picture.x_stride != sizeof(S)) return export_row<3>(from, source.size(), to(0), span.size(), full_scale);
    for (int c = 0; c < kernel.channels; ++c)
      export_row<1>(from + c * source.size(), 0, to(c), span.size(), full_scale);
  });
}

void run(const FoldPlanes& kernel, Span all) {
  const Span span = all.within(kernel, kernel.domain.x0 - kernel.x0, kernel.domain.x1 - kernel.x0);
  const Folding folding = kernel.folding;
  const Index plane = kernel.grid.size();
  const Index y = mirrored(kernel.y0 + static_cast<int>(span.y), kernel.domain.y0, kernel.domain.y1);
  const float* __restrict from = kernel.in.as<float>() + y * kernel.grid.nx;
  float* __restrict row = folding.square_of<float>(kernel.out, 0, span.y);
  for (Index x = span.first; x < span.end; ++x) {
    float* square = row + (x >> 1) * folding.features;
    const int first = folding.first_of(x & 1, span.y & 1);
    if (first == 0) fill(square + 4L * folding.planes, folding.features - 4L * folding.planes, 0);
    for (Index c = 0; c < folding.planes; ++c) square[first + c] = from[c * plane + kernel.x0 + x];
  }
}

bool suits(const TieImages& kernel) { return kernel.ties_four(); }

/// A row has three stretches, along each of which the images follow each other forwards or backwards.
template <int Direction>
void tie_stretch(const TieImages kernel, Index row, Index other_row, int first, Index count) {
  const Index image = kernel.image_of(first, 0);
  float* const to = kernel.out.as<float>() + row + first;
#pragma GCC ivdep
  for (Index i = 0; i < count; ++i) to[i] = kernel.tied_four<float>(row, other_row, first + i, image + Direction * i);
}

void run(const TieImages& kernel, Span span) {
  const int y = kernel.place_of(span.y, 1);
  const Index lone = kernel.gap[0];
  const Index mirrored = lone + kernel.alone[0] - kernel.skipped[0];
  for (Index top = 0; top < kernel.planes * kernel.grid.ny; top += kernel.grid.ny) {
    const auto tie = [&](auto stretch, Index first, Index end) {
      first = larger(first, span.first);
      stretch(kernel, (top + y) * kernel.grid.nx, (top + kernel.image_of(y, 1)) * kernel.grid.nx,
              kernel.place_of(first, 0), smaller(end, span.end) - first);
    };
    tie(tie_stretch<-1>, 0, lone);
    tie(tie_stretch<1>, lone, mirrored);
    tie(tie_stretch<-1>, mirrored, span.end);
  }
}

template <class Kernel>
bool run_patch(const void* untyped, Grid grid, Patch patch) {
  const Kernel kernel = *static_cast<const Kernel*>(untyped);
  if constexpr (requires { suits(kernel); }) {
    if (!suits(kernel)) return false;
  }
  for (Index row = patch.row0; row < patch.row1; ++row)
    run(kernel, {grid, row % grid.ny, row / grid.ny, patch.x0, patch.x1});
  return true;
}

template <class Kernel>
constexpr Shortcut shortcut_for() {
  if constexpr (requires(Kernel kernel, Span span) { run(kernel, span); }) return run_patch<Kernel>;
  return nullptr;
}

template <class... Kernels>
constexpr Shortcuts tabulate(const std::variant<Kernels...>* /*kernels*/) {
  return {shortcut_for<Kernels>()...};
}

}  // namespace

constinit const Shortcuts PROXSPLIT_SHORTCUTS = tabulate(static_cast<const ScalarKernel*>(nullptr));

}  // namespace proxsplit::cpu
