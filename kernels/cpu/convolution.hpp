// A network's layers on the CPU. Each becomes products of small matrices, with a batch of places as the rows. A 3 × 3
// filter does so by Winograd's F(4 × 4, 3 × 3), which takes 36 multiplications for 16 pixels in place of 144.
#pragma once

#include <span>
#include <vector>

#include "pixel/network.hpp"

namespace proxsplit::cpu {

inline constexpr int winograd_tile = 4;
inline constexpr int winograd_side = winograd_tile + 2;
inline constexpr int places_in_batch = 12;

/// The grid of a layer's places: its pixels, or Winograd's tiles.
PIXEL pixel::Grid places_of(pixel::Stride stride, pixel::Grid grid) {
  const pixel::Index side = stride == pixel::Stride::same ? winograd_tile : 1;
  return {(grid.nx + side - 1) / side, (grid.ny + side - 1) / side};
}

/// 3 × 3 filters, by row, column, input and output, as the 6 × 6 that multiply the transformed tiles.
std::vector<double> winograd_filters(std::span<const double> filters);

/// Runs the batches [first, end). There is one for each instruction set.
using ConvolveFunction = void(const pixel::Convolution& layer, pixel::Grid grid, pixel::Index first, pixel::Index end);
ConvolveFunction double_convolve, portable_convolve, avx2_convolve, avx512_convolve;

}  // namespace proxsplit::cpu
