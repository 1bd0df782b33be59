#include "imaging/holes/blots.hpp"

#include <cstring>
#include <numeric>

namespace proxsplit::detail {
namespace {

void add_runs(const std::uint8_t* row, int width, int y, std::vector<Run>& runs) {
  for (int x = 0; x < width; ++x) {
    for (std::uint64_t eight = 0; x + 8 < width; x += 8) {
      std::memcpy(&eight, row + x, sizeof eight);
      if (eight != 0) break;
    }
    if (row[x] == 0) continue;
    const int first = x;
    while (x < width && row[x] != 0) ++x;
    runs.push_back({y, first, x});
  }
}

std::optional<std::vector<Run>> runs_of(Transfer& transfer, ConstView mask) {
  constexpr Index band = 256;
  constexpr Index pixels_a_run = 12;
  const Shape& shape = mask.shape;
  const HostMask rows({shape.width, std::min(band, shape.height)});
  std::vector<Run> runs;
  for (Index top = 0; top < shape.height; top += band) {
    const Triple extent{shape.width, std::min(band, shape.height - top), 1};
    const ConstView from = mask.region({{0, top, 0}, extent});
    const View to = rows.view().region({{}, extent});
    if (mask.memory == Memory::host) {
      transfer.copy({from.data, to.type, from.shape, from.strides}, to);
    } else {
      transfer.store(transfer.load({{from.data, to.type, from.shape, from.strides, from.memory}}), {}, to, to.type);
    }
    for (Index y = 0; y < extent[1]; ++y)
      add_runs(rows.row(y), static_cast<int>(shape.width), static_cast<int>(top + y), runs);
    if (std::ssize(runs) * pixels_a_run > shape.pixels()) return std::nullopt;
  }
  return runs;
}

}  // namespace

std::vector<Run> Blot::runs_in(const Region& region) const {
  const pixel::Box part = box_of(region.origin, region.extent);
  std::vector<Run> within;
  for (auto run = std::ranges::lower_bound(runs, part.y0, {}, &Run::y); run != runs.end() && run->y < part.y1; ++run) {
    const Run cut{run->y, std::max(run->first, part.x0), std::min(run->end, part.x1)};
    if (cut.first < cut.end) within.push_back(cut);
  }
  return within;
}

std::optional<std::vector<Blot>> blots_in(Transfer& transfer, ConstView mask) {
  const std::optional<std::vector<Run>> found = runs_of(transfer, mask);
  if (!found) return std::nullopt;
  const std::vector<Run>& runs = *found;
  // Each run points to an earlier one of its blot, or to itself.
  std::vector<std::size_t> link(runs.size());
  std::iota(link.begin(), link.end(), 0);
  const auto first_of = [&](std::size_t i) {
    while (link[i] != i) i = link[i] = link[link[i]];
    return i;
  };
  std::vector<int> shared(runs.size());
  std::vector<int> touched(runs.size());
  for (std::size_t i = 0, above = 0; i < runs.size(); ++i) {
    const Run& run = runs[i];
    while (std::pair(runs[above].y, runs[above].end) < std::pair(run.y - 1, run.first)) ++above;
    for (std::size_t j = above; runs[j].y < run.y && runs[j].first <= run.end; ++j) {
      shared[i] += std::min(run.end, runs[j].end) - std::max(run.first, runs[j].first);
      ++touched[i];
      const std::array ends{first_of(i), first_of(j)};
      link[std::ranges::max(ends)] = std::ranges::min(ends);
    }
  }
  std::vector<Blot> blots;
  std::vector<std::size_t> number(runs.size());
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const Index length = runs[i].end - runs[i].first;
    const Region box{{runs[i].first, runs[i].y, 0}, {length, 1, 1}};
    if (first_of(i) == i) {
      number[i] = blots.size();
      blots.push_back({box});
    }
    Blot& blot = blots[number[first_of(i)]];
    blot.box = hull_of(blot.box, box);
    blot.runs.push_back(runs[i]);
    blot.area += length;
    blot.islands += touched[i] - 1;  // by Euler's formula
    blot.outline += 2 * (1 + length - shared[i]);
  }
  return blots;
}

HostMask mask_of(const std::vector<Blot>& blots, const Shape& picture) {
  HostMask mask(picture);
  for (const Blot& blot : blots) {
    for (const Run& run : blot.runs) mask.mark(run);
  }
  return mask;
}

}  // namespace proxsplit::detail
