#include "imaging/pieces/tiles.hpp"

#include <algorithm>

#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

constexpr Index smallest_interior = 16;
constexpr Index margin = 16;

/// The extent of each of `count` equal tiles that cover a length with the overlap on their inner sides.
Index tile_extent(Index length, Index overlap, Index count) {
  return (length + 2 * overlap * (count - 1) + count - 1) / count;
}

std::vector<Index> tile_counts(Index length, Index overlap) {
  std::vector<Index> counts{1};
  for (Index count = 2; tile_extent(length, overlap, count) >= 2 * overlap + std::max(smallest_interior, overlap / 2);
       count += 1 + count / 32) {
    counts.push_back(count);
  }
  return counts;
}

std::vector<Tile> laid_out(const Region& region, Triple counts, Triple extent) {
  std::vector<Tile> tiles;
  for (Index i = 0; i < counts[0] * counts[1] * counts[2]; ++i) {
    const Triple index{i % counts[0], i / counts[0] % counts[1], i / (counts[0] * counts[1])};
    Tile tile{{{}, extent}, {}};
    for (int a = 0; a < 3; ++a) {
      const auto start = [&](Index k) {
        return k * (region.extent[a] - extent[a]) / std::max<Index>(counts[a] - 1, 1);
      };
      // Seams lie in the middle of what two tiles share.
      const auto seam = [&](Index k) {
        if (k == 0 || k == counts[a]) return k == 0 ? 0 : region.extent[a];
        return (start(k - 1) + extent[a] + start(k)) / 2;
      };
      tile.outer.origin[a] = region.origin[a] + start(index[a]);
      tile.inner.origin[a] = region.origin[a] + seam(index[a]);
      tile.inner.extent[a] = seam(index[a] + 1) - seam(index[a]);
    }
    tiles.push_back(tile);
  }
  return tiles;
}

std::vector<Tile> tiles_with(const Region& region, Triple overlap, const BytesNeeded& bytes, double budget) {
  Triple best{};
  double least_work = HUGE_VAL;
  double least_bytes = HUGE_VAL;
  const auto extent_for = [&](Triple counts) {
    for (int a = 0; a < 3; ++a) counts[a] = tile_extent(region.extent[a], overlap[a], counts[a]);
    return counts;
  };
  for (const Index z : tile_counts(region.extent[2], overlap[2])) {
    for (const Index y : tile_counts(region.extent[1], overlap[1])) {
      for (const Index x : tile_counts(region.extent[0], overlap[0])) {
        const double needed = bytes(extent_for({x, y, z}));
        least_bytes = std::min(least_bytes, needed);
        const double work = needed * static_cast<double>(x * y * z);
        if (needed <= budget && work < least_work) std::tie(least_work, best) = std::pair(work, Triple{x, y, z});
      }
    }
  }
  require<OutOfMemory>(std::isfinite(least_work), "not enough memory: even the smallest tile needs ",
                       std::ceil(least_bytes / 1048576), " MB, and ", std::floor(budget / 104857.6) / 10,
                       " MB may be used");
  return laid_out(region, best, extent_for(best));
}

/// The higher, the less a stop says of the result.
auto shortfall_of(StopReason reason) {
  using enum StopReason;
  constexpr std::array order{gap, tolerance, schedule, max_iterations, cancelled, non_finite};
  return std::ranges::find(order, reason) - order.begin();
}

}  // namespace

Overlap deblurring_overlap(const Psf& psf) {
  // What a blur removes entirely, as a motion or a disk does, is settled by the regulariser over many times its width.
  const std::array<double, 3> spread = spread_of(psf);
  Overlap overlap{};
  for (int a = 0; a < 3; ++a) {
    overlap.least[a] = extents(psf.shape)[a] + margin;
    overlap.wanted[a] = std::max(overlap.least[a], 16 + std::min<Index>(std::llround(32 * spread[a]), 256));
  }
  return overlap;
}

Index inpainting_overlap(Index hole_radius) { return 32 + 4 * hole_radius; }

std::vector<Tile> plan_tiles(const Region& region, const Overlap& overlap, const BytesNeeded& bytes, double budget) {
  if (bytes(region.extent) <= budget) return {{region, region}};
  std::vector<Tile> tiles = tiles_with(region, overlap.least, bytes, budget);
  const auto work = [&](const std::vector<Tile>& all) {
    return bytes(all.front().outer.extent) * static_cast<double>(all.size());
  };
  const double affordable = 2.5 * work(tiles);
  for (Index thirds = 1; thirds <= 3; ++thirds) {
    Triple wider = overlap.least;
    for (int a = 0; a < 3; ++a) wider[a] += (overlap.wanted[a] - overlap.least[a]) * thirds / 3;
    try {
      std::vector<Tile> candidate = tiles_with(region, wider, bytes, budget);
      if (work(candidate) <= affordable) tiles = std::move(candidate);
    } catch (const OutOfMemory&) {
      break;
    }
  }
  return tiles;
}

std::vector<Tile> tiles_for_speed(const Region& region, Triple overlap) {
  Triple counts{1, 1, 1};
  Triple extent = region.extent;
  for (int a = 0; a < 2; ++a) {
    // The least overlap is the PSF and a margin. What the PSF adds around the frame stays under a tenth of a tile.
    const Index side = std::max<Index>(600, 20 * (overlap[a] - margin));
    counts[a] = std::max<Index>(1, (region.extent[a] + side / 2) / side);
    extent[a] = tile_extent(region.extent[a], overlap[a], counts[a]);
  }
  return counts[0] * counts[1] < 4 ? std::vector<Tile>{{region, region}} : laid_out(region, counts, extent);
}

void add_piece(Result& whole, const Result& piece) {
  if (piece.algorithm.empty()) {  // it had nothing to solve
    whole.ignored += piece.ignored;
    return;
  }
  Result merged = piece;
  merged.ignored += whole.ignored;
  if (!whole.algorithm.empty()) {
    merged.stop_reason = std::ranges::max(whole.stop_reason, piece.stop_reason, {}, shortfall_of);
    merged.iterations = std::max(whole.iterations, piece.iterations);
    merged.criterion = std::max(whole.criterion, piece.criterion);
    merged.objective += whole.objective;
    merged.clipped += whole.clipped;
    merged.rim = std::max(whole.rim, piece.rim);
    if (piece.white.empty()) merged.white = whole.white;
    merged.tiles += whole.tiles - 1;
    // Each piece is within its own gap, so their sum is within the largest.
    merged.gap = whole.gap && piece.gap ? std::max(whole.gap, piece.gap) : std::nullopt;
  }
  whole = merged;
}

}  // namespace proxsplit::detail
