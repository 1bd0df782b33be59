#include "imaging/inspect/holes.hpp"

#include <algorithm>
#include <numeric>

namespace proxsplit::detail {
namespace {

constexpr Index block_side = pixel::BlockMap::side;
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

}  // namespace

HoleMap::HoleMap(Transfer& transfer, ConstView mask) : size_(extents(mask.shape)), blocks_(size_) {
  for (Index& count : blocks_) count = (count - 1) / block_side + 1;
  counts_ = transfer.count_marked(mask, shape_of(blocks_, 1));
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

}  // namespace proxsplit::detail
