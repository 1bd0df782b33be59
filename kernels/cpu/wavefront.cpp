#include "cpu/wavefront.hpp"

#include <algorithm>

namespace proxsplit::cpu {
namespace {

constexpr Index task_pixels = 32768;
/// The pixels between the first and the last sweep of a wavefront: about what a core's own cache holds.
constexpr Index window_pixels = 40000;

Index round_up(Index rows, Index multiple) { return multiple > 0 ? (rows + multiple - 1) / multiple * multiple : rows; }

/// A grid as the layers that a wavefront moves through: the rows of a picture, or the slices of a volume.
struct Layers {
  explicit Layers(Grid of)
      : grid(of), count(of.nz > 1 ? of.nz : of.ny), rows(of.nz > 1 ? of.ny : 1), pixels(rows * of.nx) {}

  /// How many layers hold so many rows.
  Index holding(Index row_count) const { return (row_count + rows - 1) / rows; }
  /// Bands start on a multiple of the most rows that a sweep takes at once.
  Index band_start(Index band, Index bands) const {
    return band == bands ? count : band * count / bands / holding(16) * holding(16);
  }
  Patch patch(Index first, Index end) const { return {first * rows, end * rows, 0, grid.nx}; }

  Grid grid;
  Index count, rows, pixels;
};

Index count_bands(const Layers& layers, int threads) {
  if (threads == 1) return 1;
  // Large pictures get more bands than threads, so that a thread that falls behind holds up less.
  const Index per_thread = std::clamp<Index>(layers.count / (Index{128} * threads), 1, 4);
  return std::max<Index>(
      1, std::min({per_thread * threads, layers.count / layers.holding(32), layers.grid.size() / 4096}));
}

/// How many layers a sweep stays away from the start and the end of a band. The second is also how far it trails.
struct Margin {
  Index start = 0, end = 0;
};

/// The margins of as many leading sweeps as can advance together.
std::vector<Margin> plan_wavefront(std::span<const Sweep> sweeps, const Layers& layers, Index bands) {
  std::vector<Margin> margins;
  for (const Sweep& sweep : sweeps) {
    if (!sweep.local || sweep.grid != layers.grid) break;
    Margin margin;
    for (std::size_t i = 0; i < margins.size(); ++i) {
      // What it reads must be ready, and what it overwrites must have been read.
      margin.start = std::max(margin.start, margins[i].start + std::max(sweep.reach.behind, sweeps[i].reach.ahead));
      margin.end = std::max(margin.end, margins[i].end + std::max(sweep.reach.ahead, sweeps[i].reach.behind));
    }
    if (margin.end > 2 && margin.end * layers.pixels > window_pixels) break;
    const Index at_once = layers.holding(sweep.rows_at_once);
    margin = {round_up(margin.start, at_once), round_up(margin.end, at_once)};
    if (margin.start + margin.end + 2 > layers.band_start(1, bands)) break;  // no band is thinner than the first
    margins.push_back(margin);
  }
  return margins;
}

void run_wavefront(ThreadPool& pool, std::span<const Sweep> sweeps, std::span<const Margin> margins, Index bands) {
  const Layers layers(sweeps.front().grid);
  Index stride = std::clamp<Index>(1024 / layers.pixels, 1, 16);  // small layers go several at a time
  for (std::size_t i = 0; i < margins.size(); ++i) stride = round_up(stride, layers.holding(sweeps[i].rows_at_once));
  pool.run(bands, [&](Index band, int thread) {
    const Index first = layers.band_start(band, bands);
    const Index last = layers.band_start(band + 1, bands);
    for (Index front = first; front < last; front += stride) {
      for (std::size_t i = 0; i < margins.size(); ++i) {
        const Index from = std::max(front - margins[i].end, first + margins[i].start);
        const Index to = std::min(front + stride, last) - margins[i].end;
        if (from < to) sweeps[i].run(layers.patch(from, to), thread);
      }
    }
  });
  if (margins.back().start + margins.back().end == 0) return;
  pool.run(bands, [&](Index band, int thread) {
    const Index above = layers.band_start(band + 1, bands);
    const Index below = above % layers.count;  // the last seam wraps around
    for (std::size_t i = 0; i < margins.size(); ++i) {
      sweeps[i].run(layers.patch(above - margins[i].end, above), thread);
      sweeps[i].run(layers.patch(below, below + margins[i].start), thread);
    }
  });
}

}  // namespace

Patches::Patches(const Sweep& sweep)
    : grid_(sweep.grid),
      pieces_(sweep.rows_at_once > 0 ? 1 : (grid_.nx + task_pixels - 1) / task_pixels),
      rows_per_group_(round_up(std::max<Index>(1, task_pixels / (sweep.row_cost > 0 ? sweep.row_cost : grid_.nx)),
                               sweep.rows_at_once)),
      row_groups_((grid_.rows() + rows_per_group_ - 1) / rows_per_group_) {}

Patch Patches::operator[](Index task) const {
  const Index row = task / pieces_ * rows_per_group_;
  const Index piece = task % pieces_;
  return {row, std::min(row + rows_per_group_, grid_.rows()), piece * task_pixels,
          piece + 1 == pieces_ ? grid_.nx : (piece + 1) * task_pixels};
}

void run_sweeps(ThreadPool& pool, std::span<const Sweep> sweeps) {
  while (!sweeps.empty()) {
    const Sweep& first = sweeps.front();
    const Layers layers(first.grid);
    const Index bands = count_bands(layers, pool.size());
    const std::vector<Margin> margins = plan_wavefront(sweeps, layers, bands);
    if (margins.size() > 1) {
      run_wavefront(pool, sweeps, margins, bands);
    } else {
      const Patches patches(first);
      pool.run(patches.size(), [&](Index task, int thread) { first.run(patches[task], thread); });
    }
    sweeps = sweeps.subspan(std::max<std::size_t>(margins.size(), 1));
  }
}

}  // namespace proxsplit::cpu
