// Filling a hole with patches of the picture around it: finding them, and averaging them. Each launch reads only what
// the last one wrote, and draws its random numbers from its place, so the order of the threads does not matter.
#pragma once

#include "pixel/random.hpp"

namespace proxsplit::pixel {

inline constexpr int patch_side = 8;

/// The patches that cover a hole, each known by its first pixel.
struct PatchGrid {
  int width, height;  ///< of the picture
  int x0, y0, stride;
  int across, down;

  PIXEL int x(int column) const {
    return x0 + column * stride < width - patch_side ? x0 + column * stride : width - patch_side;
  }
  PIXEL int y(int row) const {
    return y0 + row * stride < height - patch_side ? y0 + row * stride : height - patch_side;
  }
  PIXEL Index pixels() const { return Index{width} * height; }
  PIXEL Index patches() const { return Index{across} * down; }
};

/// The planes of an array of matches. The cost is NaN for a patch that misses the hole, and infinite for one without a
/// source. A bias for each colour comes last: how much brighter the patch is than its source.
enum MatchPlane { shift_x, shift_y, match_cost, match_bias };

template <class T>
PIXEL T sum_over_patch(const T* first, int width) {
  T sum = 0;
  for (int j = 0; j < patch_side; ++j) {
    UNROLL for (int i = 0; i < patch_side; ++i) sum += first[j * width + i];
  }
  return sum;
}

/// 1 where a patch begins that holds no forbidden pixel.
struct UsablePatches {
  Field out, forbidden;
  int width, height;

  template <class T>
  PIXEL void at(const Point& p) const {
    const T* first = forbidden.as<T>() + p.index;
    const bool fits = p.x <= width - patch_side && p.y <= height - patch_side;
    out.as<T>()[p.index] = fits && *first == 0 && sum_over_patch(first, width) == 0 ? 1 : 0;
  }
};

/// Gives each patch the shift of its place at half the size, if there is such a level. Runs on the patches.
struct InheritMatches {
  Field out, hole, coarse;
  PatchGrid grid, coarse_grid;

  template <class T>
  PIXEL void at(const Point& p) const {
    const int x = grid.x(static_cast<int>(p.x));
    const int y = grid.y(static_cast<int>(p.y));
    const auto nearest = [&](int place, int start, int count) {
      const int index = (place / 2 - patch_side / 4 - start + coarse_grid.stride / 2) / coarse_grid.stride;
      return index < 0 ? 0 : (index < count ? index : count - 1);
    };
    T* match = out.as<T>() + p.index;
    for (int plane = shift_x; plane <= shift_y; ++plane) {
      match[plane * p.plane] = 0;
      if (!coarse) continue;
      const Index parent = Index{nearest(y, coarse_grid.y0, coarse_grid.down)} * coarse_grid.across +
                           nearest(x, coarse_grid.x0, coarse_grid.across);
      match[plane * p.plane] = 2 * coarse.as<T>()[plane * coarse_grid.patches() + parent];
    }
    match[match_cost * p.plane] =
        sum_over_patch(hole.as<T>() + Index{y} * grid.width + x, grid.width) > 0 ? T(INFINITY) : T(NAN);
  }
};

/// A picture whose first planes are colours. The others say how rough it is in several directions, and vary slowly.
struct PatchPicture {
  Field planes, hole;
  /// 1 for known pixels, and the less the deeper in the hole.
  Field trust;
  int colours, features;
};

/// One pass of PatchMatch (Barnes et al., 2009) with jump flooding: each patch tries the shifts of four others, and
/// then random ones ever nearer to its best. Runs on the patches.
struct MatchPatches {
  static constexpr bool needs_registers = true, crowded = true;
  static constexpr Index cost = 400;
  Field out, in, usable;
  PatchPicture picture;
  PatchGrid grid;
  int jump, guesses;
  std::uint64_t seed;
  /// The share of a difference in mean colour that is forgiven.
  Scalar forgiven;
  /// How the cost grows with each pixel of the shift, and with each neighbour that has another.
  Scalar per_distance, per_break;

  struct Shift {
    int x, y;
    PIXEL bool operator==(const Shift& other) const { return x == other.x && y == other.y; }
  };

  template <class T>
  PIXEL void at(const Point& p) const {
    T* match = out.as<T>() + p.index;
    const int column = static_cast<int>(p.x);
    const int row = static_cast<int>(p.y);
    Shift best = shift_at<T>(column, row);
    T best_cost = in.as<T>()[match_cost * p.plane + p.index];
    if (is_known(best_cost)) {
      const int x = grid.x(column);
      const int y = grid.y(row);
      best_cost = T(INFINITY);
      T best_score = best_cost;
      const Shift own = best;
      ROLLED for (int k = 0; k < 5 + guesses; ++k) {
        Shift shift = k > 0 && k < 5 ? neighbours_shift<T>(column, row, k - 1, jump, own) : own;
        if (k >= 5) shift = guess(k - 5, x, y, best_cost < T(INFINITY) ? k - 5 : 0, best, p.index);
        if (k > 0 && (shift == own || shift == best)) continue;
        if (!is_usable<T>(x + shift.x, y + shift.y)) continue;
        int breaks = 0;
        for (int side = 0; side < 4; ++side)
          breaks += neighbours_shift<T>(column, row, side, 1, shift) == shift ? 0 : 1;
        const T length = root(T(shift.x) * T(shift.x) + T(shift.y) * T(shift.y));
        const T factor = (1 + per_distance.as<T>() * length) * (1 + per_break.as<T>() * T(breaks));
        const T candidate = distance<T>(x, y, shift, best_score / factor, nullptr);
        if (!(candidate * factor < best_score)) continue;
        best = shift;
        best_cost = candidate;
        best_score = candidate * factor;
      }
      if (best_cost < T(INFINITY)) distance<T>(x, y, best, T(INFINITY), match + match_bias * p.plane);
    }
    match[shift_x * p.plane] = T(best.x);
    match[shift_y * p.plane] = T(best.y);
    match[match_cost * p.plane] = best_cost;
  }

  template <class T>
  PIXEL Shift shift_at(int column, int row) const {
    const T* match = in.as<T>() + Index{row} * grid.across + column;
    return {static_cast<int>(match[0]), static_cast<int>(match[shift_y * grid.patches()])};
  }

  template <class T>
  PIXEL Shift neighbours_shift(int column, int row, int side, int steps, Shift if_none) const {
    (side < 2 ? column : row) += side % 2 == 0 ? steps : -steps;
    if (column < 0 || column >= grid.across || row < 0 || row >= grid.down) return if_none;
    const bool covers_hole = is_known(in.as<T>()[match_cost * grid.patches() + Index{row} * grid.across + column]);
    return covers_hole ? shift_at<T>(column, row) : if_none;
  }

  /// With `nearness` 0 anywhere in the picture, and else around a shift, down to one pixel for the last guess.
  PIXEL Shift guess(int draw, int x, int y, int nearness, Shift around, Index patch) const {
    const std::uint64_t bits = random_bits(0, static_cast<Index>(seed >> 2) + patch * guesses + draw);
    const auto below = [](std::uint64_t part, int limit) {
      return static_cast<int>((part & 0xFFFFFFFF) * limit >> 32);
    };
    if (nearness == 0) return {below(bits, grid.width) - x, below(bits >> 32, grid.height) - y};
    int radius = 1;
    for (int k = nearness + 1; k < guesses; ++k) radius *= 3;
    return {around.x + below(bits, 2 * radius + 1) - radius, around.y + below(bits >> 32, 2 * radius + 1) - radius};
  }

  template <class T>
  PIXEL bool is_usable(int x, int y) const {
    return x >= 0 && x < grid.width && y >= 0 && y < grid.height && usable.as<T>()[Index{y} * grid.width + x] > 0;
  }

  /// The mean squared difference, weighted by trust. It gives up beyond `limit`.
  template <class T>
  PIXEL T distance(int x, int y, Shift shift, T limit, T* bias) const {
    const Index first = Index{y} * grid.width + x;
    const Index to_source = Index{shift.y} * grid.width + shift.x;
    T total = T(1e-6);  // so that equal patches are still told apart by their shifts
    ROLLED for (int f = 0; f < picture.features; ++f) {
      UNROLL for (int quarter = 0; quarter < 4; ++quarter) {
        const T* at = picture.planes.as<T>() + (picture.colours + f) * grid.pixels() + first +
                      (2 + quarter / 2 * 3) * grid.width + 2 + quarter % 2 * 3;
        total += (at[0] - at[to_source]) * (at[0] - at[to_source]) / 4;
      }
    }
#ifdef __CUDA_ARCH__
    constexpr int lanes = 1;
#else
    constexpr int lanes = 4;
#endif

    for (int c = 0; c < picture.colours && total < limit; ++c) {
      std::array<T, lanes> weights{}, sums{}, squares{};
      const T* target = picture.planes.as<T>() + c * grid.pixels() + first;
      const T* trust = picture.trust.as<T>() + first;
      for (int j = 0; j < patch_side; ++j, target += grid.width, trust += grid.width) {
        for (int half = 0; half < patch_side; half += lanes) {
          SIMD for (int i = 0; i < lanes; ++i) {
            const T weight = trust[half + i];
            const T difference = target[half + i] - target[to_source + half + i];
            weights[i] += weight;
            sums[i] += weight * difference;
            squares[i] += weight * difference * difference;
          }
        }
      }
      const auto all = [](const std::array<T, lanes>& parts) {
        T sum = 0;
        UNROLL for (int i = 0; i < lanes; ++i) sum += parts[i];
        return sum;
      };
      const T mean = all(sums) / all(weights);
      total += all(squares) / all(weights) - forgiven.as<T>() * mean * mean;
      if (bias != nullptr) bias[c * grid.patches()] = mean;
    }
    return total;
  }
};

/// The pixel that is nearest, in weighted squares, to what all the patches over it propose. Runs on the pixels that
/// the patches cover, from their first.
struct VoteOfPatches {
  static constexpr bool needs_registers = true;
  static constexpr Index cost = 40;
  /// May be the picture itself unless the vote is final, since no source is in the hole.
  Field out, matches;
  PatchPicture picture;
  PatchGrid grid;
  /// The share of its bias that a patch takes on.
  Scalar adopted;
  /// The best patch all but decides, which keeps the finest grain; and it is also asked about known pixels.
  bool final;

  template <class T>
  PIXEL void at(const Point& p) const {
    const int x = grid.x(0) + static_cast<int>(p.x);
    const int y = grid.y(0) + static_cast<int>(p.y);
    const Index pixel = Index{y} * grid.width + x;
    if (!final && picture.hole.as<T>()[pixel] == 0) return;
    const int planes = picture.colours + (final ? 0 : picture.features);
    constexpr int at_once = 4;
    for (int first = 0; first < planes; first += at_once) {
      std::array<T, at_once> sums{};
      T total = 0;
      for (int row = first_over(y - grid.y0); row < grid.down && grid.y(row) <= y; ++row) {
        for (int column = first_over(x - grid.x0); column < grid.across && grid.x(column) <= x; ++column) {
          const T* match = matches.as<T>() + Index{row} * grid.across + column;
          const T misfit = match[match_cost * grid.patches()];
          if (!(misfit < T(INFINITY))) continue;
          T weight = centrality<T>(x - grid.x(column)) * centrality<T>(y - grid.y(row)) / misfit;
          const T trust =
              picture.trust.as<T>()[Index{grid.y(row) + patch_side / 2} * grid.width + grid.x(column) + patch_side / 2];
          weight *= final ? weight * weight : trust * trust;
          total += weight;
          const T* source = picture.planes.as<T>() + pixel +
                            static_cast<Index>(match[shift_y * grid.patches()]) * grid.width +
                            static_cast<Index>(match[0]);
          UNROLL for (int k = 0; k < at_once; ++k) {
            const int plane = first + k;
            if (plane >= planes) continue;
            const T bias = plane < picture.colours ? adopted.as<T>() * match[(match_bias + plane) * grid.patches()] : 0;
            sums[k] += weight * (source[plane * grid.pixels()] + bias);
          }
        }
      }
      UNROLL for (int k = 0; k < at_once; ++k) {
        if (first + k < planes && total > 0) out.as<T>()[(first + k) * grid.pixels() + pixel] = sums[k] / total;
      }
    }
  }

  PIXEL int first_over(int place) const { return place < patch_side ? 0 : (place - patch_side) / grid.stride + 1; }
  template <class T>
  PIXEL static T centrality(int place) {
    return T(place < patch_side / 2 ? place : patch_side - 1 - place) + T(0.5);
  }
};

}  // namespace proxsplit::pixel
