#include "cpu/wavefront.hpp"

#include <algorithm>

namespace proxsplit::cpu {
namespace {

constexpr Index task_pixels = 32768;
/// The pixels between the first and the last sweep of a wavefront: about what a core's own cache holds.
constexpr Index window_pixels = 40000;

Index round_up(Index rows, Index multiple) { return multiple > 0 ? (rows + multiple - 1) / multiple * multiple : rows; }

/// How many rows a sweep stays away from the start and the end of a band. The second is also how far it trails.
struct Margin {
  Index start = 0, end = 0;
};

/// Bands start on a multiple of the most rows that a sweep takes at once.
constexpr Index band_alignment = 16;

Index band_start(Index band, Index bands, Index rows) {
  return band == bands ? rows : band * rows / bands / band_alignment * band_alignment;
}

/// The margins of as many leading sweeps as can advance together.
std::vector<Margin> plan_wavefront(std::span<const Sweep> sweeps, Index band_rows) {
  std::vector<Margin> margins;
  const Grid grid = sweeps.front().grid;
  for (const Sweep& sweep : sweeps) {
    if (!sweep.local || sweep.grid != grid || grid.nz != 1) break;
    Margin margin;
    for (std::size_t i = 0; i < margins.size(); ++i) {
      // What it reads must be ready, and what it overwrites must have been read.
      margin.start = std::max(margin.start, margins[i].start + std::max(sweep.reach.behind, sweeps[i].reach.ahead));
      margin.end = std::max(margin.end, margins[i].end + std::max(sweep.reach.ahead, sweeps[i].reach.behind));
    }
    if (margin.end > 2 && margin.end * grid.nx > window_pixels) break;
    margin = {round_up(margin.start, sweep.rows_at_once), round_up(margin.end, sweep.rows_at_once)};
    if (margin.start + margin.end + 2 > band_rows) break;
    margins.push_back(margin);
  }
  return margins;
}

void run_wavefront(ThreadPool& pool, std::span<const Sweep> sweeps, std::span<const Margin> margins, Index bands) {
  const Grid grid = sweeps.front().grid;
  Index stride = std::clamp<Index>(1024 / grid.nx, 1, 16);  // short rows go several at a time
  for (std::size_t i = 0; i < margins.size(); ++i) stride = round_up(stride, sweeps[i].rows_at_once);
  pool.run(bands, [&](Index band, int thread) {
    const Index first = band_start(band, bands, grid.ny);
    const Index last = band_start(band + 1, bands, grid.ny);
    for (Index front = first; front < last; front += stride) {
      for (std::size_t i = 0; i < margins.size(); ++i) {
        const Index row0 = std::max(front - margins[i].end, first + margins[i].start);
        const Index row1 = std::min(front + stride, last) - margins[i].end;
        if (row0 < row1) sweeps[i].run({row0, row1, 0, grid.nx}, thread);
      }
    }
  });
  if (margins.back().start + margins.back().end == 0) return;
  pool.run(bands, [&](Index band, int thread) {
    const Index above = band_start(band + 1, bands, grid.ny);
    const Index below = above % grid.ny;  // the last seam wraps around
    for (std::size_t i = 0; i < margins.size(); ++i) {
      sweeps[i].run({above - margins[i].end, above, 0, grid.nx}, thread);
      sweeps[i].run({below, below + margins[i].start, 0, grid.nx}, thread);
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
    // Large pictures get more bands than threads, so that a thread that falls behind holds up less.
    const Index per_thread = std::clamp<Index>(first.grid.ny / (Index{128} * pool.size()), 1, 4);
    const Index most_bands =
        std::max<Index>(1, std::min(first.grid.ny / (2 * band_alignment), first.grid.size() / 4096));
    const Index bands = pool.size() == 1 ? 1 : std::min(per_thread * pool.size(), most_bands);
    const std::vector<Margin> margins =
        plan_wavefront(sweeps, band_start(1, bands, first.grid.ny));  // no band is lower than the first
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
