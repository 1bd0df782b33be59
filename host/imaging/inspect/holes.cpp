#include "imaging/inspect/holes.hpp"

#include <algorithm>
#include <numeric>

namespace proxsplit::detail {
namespace {

constexpr Index block_side = pixel::BlockMap::side;
constexpr Index cell_side = pixel::CountMarked::cell;
constexpr Index block_cells = block_side / cell_side;
/// Enough for the stencils, and for the window in which steering looks for edges.
constexpr Index hole_margin = 8;

struct Span {
  Triple low, high;
  double volume() const { return static_cast<double>((high[0] - low[0]) * (high[1] - low[1]) * (high[2] - low[2])); }
  bool meets(const Span& other) const {
    for (int a = 0; a < 3; ++a) {
      if (high[a] <= other.low[a] || other.high[a] <= low[a]) return false;
    }
    return true;
  }
  void include(const Span& other) {
    for (int a = 0; a < 3; ++a) {
      low[a] = std::min(low[a], other.low[a]);
      high[a] = std::max(high[a], other.high[a]);
    }
  }
};

void add_merging(std::vector<Span>& spans, Span span) {
  for (std::size_t i = 0; i < spans.size();) {
    if (!spans[i++].meets(span)) continue;
    span.include(spans[i - 1]);
    spans[i - 1] = spans.back();
    spans.pop_back();
    i = 0;
  }
  spans.push_back(span);
}

Shape blocks_of(const Region& box) {
  return {(box.extent[0] - 1) / block_side + 1, (box.extent[1] - 1) / block_side + 1};
}

}  // namespace

Array WideHole::blocks_in(const Context& context, const Region& region) const {
  const Array map(context, blocks_of(box), blocks);
  Array spread = Array::uninitialized(context, shape_of(region.extent, 1));
  backend_of(map).launch(pixel::SpreadBlocks{field(spread), field(map), grid_of(map.shape()),
                                             region.origin[0] - box.origin[0], region.origin[1] - box.origin[1]},
                         grid_of(spread.shape()));
  return spread;
}

HoleMap::HoleMap(Transfer& transfer, ConstView mask) : size_(extents(mask.shape)), blocks_(size_) {
  for (Index& count : blocks_) count = (count - 1) / block_side + 1;
  counts_ = transfer.count_marked(mask, shape_of(blocks_, 1));
  solid_cells_.assign(counts_.begin() + std::ssize(counts_) / 2, counts_.end());
  counts_.resize(solid_cells_.size());
  marked_ = std::accumulate(counts_.begin(), counts_.end(), 0.0);
}

Triple HoleMap::place(Index block) const {
  return {block % blocks_[0], block / blocks_[0] % blocks_[1], block / (blocks_[0] * blocks_[1])};
}

template <class Visit>
void HoleMap::for_each_neighbour(Index block, Visit visit) const {
  const Triple at = place(block);
  const Triple stride{1, blocks_[0], blocks_[0] * blocks_[1]};
  for (int a = 0; a < 3; ++a) {
    if (at[a] > 0) visit(block - stride[a]);
    if (at[a] + 1 < blocks_[a]) visit(block + stride[a]);
  }
}

std::vector<Region> HoleMap::regions() const {
  std::vector<Span> spans;
  for (Index block = 0; block < std::ssize(counts_); ++block) {
    if (counts_[block] == 0) continue;
    Span span{};
    for (int a = 0; a < 3; ++a) {
      span.low[a] = std::max<Index>(place(block)[a] * block_side - hole_margin, 0);
      span.high[a] = std::min((place(block)[a] + 1) * block_side + hole_margin, size_[a]);
    }
    add_merging(spans, span);
  }
  if (spans.empty()) return {};
  // A solve of its own costs about as much as this many more pixels.
  constexpr double overhead = 4096;
  Span all = spans.front();
  double separate = 0;
  for (const Span& span : spans) {
    all.include(span);
    separate += span.volume() + overhead;
  }
  if (separate > all.volume()) spans = {all};
  std::ranges::stable_sort(spans, std::greater(), &Span::volume);
  std::vector<Region> result;
  result.reserve(spans.size());
  for (const auto& [low, high] : spans) result.push_back({low, {high[0] - low[0], high[1] - low[1], high[2] - low[2]}});
  return result;
}

Index HoleMap::widest_radius() const {
  std::vector<Index> front;
  std::vector<bool> reached(counts_.size());
  for (Index block = 0; block < std::ssize(counts_); ++block) {
    double pixels = 1;
    for (int a = 0; a < 3; ++a)
      pixels *= static_cast<double>(std::min(block_side, size_[a] - place(block)[a] * block_side));
    reached[block] = counts_[block] < pixels;
    if (reached[block]) front.push_back(block);
  }
  Index steps = -1;
  for (; !front.empty(); ++steps) {
    for (const Index block : std::exchange(front, {})) {
      for_each_neighbour(block, [&](Index next) {
        if (!reached[next]) front.push_back(next);
        reached[next] = true;
      });
    }
  }
  return std::max<Index>(steps, 0) * block_side;
}

bool HoleMap::is_solid(Index cell_x, Index cell_y) const {
  if (cell_x < 0 || cell_y < 0 || cell_x >= blocks_[0] * block_cells || cell_y >= blocks_[1] * block_cells)
    return false;
  const auto bits = static_cast<Index>(solid_cells_[cell_y / block_cells * blocks_[0] + cell_x / block_cells]);
  return (bits >> (cell_y % block_cells * block_cells + cell_x % block_cells)) % 2 == 1;
}

/// Whether it holds the middle of 3×3 solid cells.
bool HoleMap::holds_square(Index block) const {
  for (Index k = 0; k < block_cells * block_cells && solid_cells_[block] > 0; ++k) {
    const Index x = place(block)[0] * block_cells + k % block_cells;
    const Index y = place(block)[1] * block_cells + k / block_cells;
    int around = 0;
    while (around < 9 && is_solid(x + around % 3 - 1, y + around / 3 - 1)) ++around;
    if (around == 9) return true;
  }
  return false;
}

/// A chamfer distance over the cells, in two sweeps. The picture's edge is no edge of the hole.
Index HoleMap::radius_within(const Region& box) const {
  const Index across = (box.extent[0] - 1) / cell_side + 1;
  const Index down = (box.extent[1] - 1) / cell_side + 1;
  std::vector<double> depth(across * down);
  for (Index i = 0; i < across * down; ++i) {
    if (is_solid(box.origin[0] / cell_side + i % across, box.origin[1] / cell_side + i / across))
      depth[i] = static_cast<double>(std::max(across, down));
  }
  for (const Index way : {1, -1}) {
    for (Index i = way > 0 ? 0 : across * down - 1; i >= 0 && i < across * down; i += way) {
      for (const auto& [dx, dy] : {std::pair(1, 0), std::pair(-1, 1), std::pair(0, 1), std::pair(1, 1)}) {
        const Index x = i % across - way * dx;
        const Index y = i / across - way * dy;
        if (x >= 0 && x < across && y >= 0 && y < down)
          depth[i] = std::min(depth[i], depth[y * across + x] + (dx * dy == 0 ? 1 : 1.4));
      }
    }
  }
  return std::llround(cell_side * std::ranges::max(depth));
}

Index HoleMap::radius_for_solver() const {
  Index radius = widest_radius();
  for (const WideHole& hole : wide_holes()) radius = std::max(radius, hole.radius / block_side * block_side);
  return radius;
}

std::vector<WideHole> HoleMap::wide_holes() const {
  std::vector<bool> belongs(counts_.size());
  std::vector<Span> spans;
  for (Index block = 0; block < std::ssize(counts_) && size_[2] == 1; ++block) {
    if (!holds_square(block)) continue;
    Span span{place(block), place(block)};
    for (int around = 0; around < 9; ++around) {
      const Index x = place(block)[0] + around % 3 - 1;
      const Index y = place(block)[1] + around / 3 - 1;
      if (x < 0 || x >= blocks_[0] || y < 0 || y >= blocks_[1] || counts_[y * blocks_[0] + x] == 0) continue;
      belongs[y * blocks_[0] + x] = true;
      span.include({{x, y, 0}, {x + 1, y + 1, 1}});
    }
    add_merging(spans, span);
  }
  std::vector<WideHole> holes;
  for (const auto& [low, high] : spans) {
    WideHole& hole = holes.emplace_back();
    for (int a = 0; a < 3; ++a) {
      hole.box.origin[a] = low[a] * block_side;
      hole.box.extent[a] = std::min(high[a] * block_side, size_[a]) - hole.box.origin[a];
    }
    hole.radius = radius_within(hole.box);
    for (Index y = low[1]; y < high[1]; ++y) {
      for (Index x = low[0]; x < high[0]; ++x) hole.blocks.push_back(belongs[y * blocks_[0] + x] ? 1 : 0);
    }
  }
  return holes;
}

}  // namespace proxsplit::detail
