// Sums and maxima, by CUB: Thrust's would wait and allocate.
#pragma once

#include <cub/block/block_reduce.cuh>
#include <cub/warp/warp_reduce.cuh>

#include "cuda/launch.cuh"
#include "pixel/gathers.hpp"

namespace proxsplit::gpu {

template <bool Maximum>
struct Join {
  static constexpr double identity = Maximum ? -HUGE_VAL : 0.0;
  __device__ double operator()(double a, double b) const { return Maximum ? pixel::greatest(a, b) : a + b; }
};

/// Writes the fold of a block's values to *result.
template <bool Maximum>
__device__ __forceinline__ void fold_block(double value, double* result) {
  using Reduce = cub::BlockReduce<double, 32, cub::BLOCK_REDUCE_WARP_REDUCTIONS, block_threads / 32>;
  __shared__ typename Reduce::TempStorage storage;
  const double total = Reduce(storage).Reduce(value, Join<Maximum>{});
  if (threadIdx.x == 0 && threadIdx.y == 0) *result = total;
}

template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, resident_blocks<T>)
    fold_pixels(const Kernel kernel, const Grid grid, double* parts) {
  // A block is 32 threads wide, as CUB wants its shape fixed; a single row is read as rows of that width.
  using Fold = Join<Kernel::maximum>;
  double value = Fold::identity;
  const auto add = [&](Index x, int y, int z) { value = Fold{}(value, kernel(GlobalSite<T>{grid, x, y, z})); };
  const bool single_row = grid.rows() == 1;
  const Index columns = single_row ? block_threads : 32;
  const Index first_column = blockIdx.x * columns + threadIdx.x + (single_row ? 32 * threadIdx.y : 0);
  const Index first_row = single_row ? 0 : blockIdx.y * blockDim.y + threadIdx.y;
#pragma unroll 1
  for (Index row = first_row; row < grid.rows(); row += gridDim.y * blockDim.y) {
    const int z = grid.nz == 1 ? 0 : int(row / grid.ny);
#pragma unroll 1
    for (Index x = first_column; x < grid.nx; x += gridDim.x * columns) add(x, int(row - z * grid.ny), z);
  }
  fold_block<Kernel::maximum>(value, parts + blockIdx.y * gridDim.x + blockIdx.x);
}

template <bool Maximum>
__global__ void __launch_bounds__(block_threads) fold_parts(const double* parts, int count, double* result) {
  double value = Join<Maximum>::identity;
  for (int i = threadIdx.y * 32 + threadIdx.x; i < count; i += block_threads) value = Join<Maximum>{}(value, parts[i]);
  fold_block<Maximum>(value, result);
}

constexpr Index most_parts = 1024;

/// Two passes and no atomics, so that a sum is the same every time. `parts` holds most_parts doubles.
template <class T, class Kernel>
void launch_reduction(cudaStream_t stream, const Kernel& kernel, Grid grid, double* parts, double* result) {
  const dim3 threads(32, block_threads / 32);
  constexpr Index per_thread = 8;
  const Index across =
      std::clamp<Index>(grid.nx / (per_thread * (grid.rows() == 1 ? block_threads : 32)), 1, most_parts);
  const Index down = std::clamp<Index>(grid.rows() / threads.y, 1, most_parts / across);
  fold_pixels<T><<<dim3(across, down), threads, 0, stream>>>(kernel, grid, parts);
  check(cudaGetLastError(), "launching a reduction");
  fold_parts<Kernel::maximum><<<1, threads, 0, stream>>>(parts, static_cast<int>(across * down), result);
  check(cudaGetLastError(), "launching a reduction");
}

/// A warp to each row of a matrix, so that its reads coalesce.
template <class T>
__global__ void __launch_bounds__(block_threads) multiply_rows(const pixel::DenseProduct product, const Index rows) {
  using Reduce = cub::WarpReduce<T>;
  __shared__ typename Reduce::TempStorage storage[block_threads / 32];
  const Index row = Index{blockIdx.x} * blockDim.y + threadIdx.y;
  if (row >= rows) return;
  const T* values = product.values.as<T>() + row * product.row_stride;
  T sum = 0;
  for (Index k = threadIdx.x; k < product.columns; k += 32) sum += values[k] * product.in.as<T>()[k];
  sum = Reduce(storage[threadIdx.y]).Sum(sum);
  if (threadIdx.x == 0) product.out.as<T>()[row] = sum;
}

/// In the transposed product, and in a narrow matrix, neighbouring threads already read nearby.
template <class T>
void launch_scalar(cudaStream_t stream, const pixel::DenseProduct& product, Grid grid) {
  if (product.column_stride != 1 || product.columns < 8)
    return launch_scalar<T, pixel::DenseProduct>(stream, product, grid);
  const dim3 threads(32, block_threads / 32);
  multiply_rows<T>
      <<<static_cast<unsigned>((grid.size() - 1) / threads.y + 1), threads, 0, stream>>>(product, grid.size());
  check(cudaGetLastError(), "launching a kernel");
}

}  // namespace proxsplit::gpu
