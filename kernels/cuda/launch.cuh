// One thread per pixel. Thrust launches what reads no neighbour; stencils get blocks that are several rows high.
#pragma once

#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include <algorithm>

#include "cuda/runtime.cuh"
#include "cuda/sites.cuh"

namespace proxsplit::gpu {

constexpr int block_threads = 256;
/// Four fill half of an sm_90, and leave each thread 64 registers. Doubles take two each, and would spill, as
/// would the few kernels that say so.
template <class T, class Kernel = void>
constexpr int resident_blocks = sizeof(T) == sizeof(float) && !requires {
  requires Kernel::crowded;
}
? 4 : 3;

/// Turns Thrust's exceptions into the library's.
template <class Work>
void with_thrust(const char* doing, Work work) {
  try {
    work();
  } catch (const thrust::system_error& error) {
    check(static_cast<cudaError_t>(error.code().value()), doing);
    throw;
  }
}

/// Queues `visit(i)` for each i below the count. It neither waits nor allocates, so a graph can record it.
template <class Visit>
void for_each_index(cudaStream_t stream, Index count, const Visit& visit) {
  with_thrust("launching a kernel", [&] {
    thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<Index>(0), count, visit);
  });
}

template <class T, class Kernel>
struct AtElement {
  Kernel kernel;
  Index count;
  __device__ void operator()(Index i) const { kernel(GlobalSite<T>{{count, 1, 1}, i, 0, 0}); }
};

/// Over rows from `first_row` on, with fewer than 2³² points unless there is only one: a GPU has no 64-bit division.
template <class T, class Kernel>
struct AtPoint {
  Kernel kernel;
  Grid grid;
  unsigned first_row;
  __device__ void operator()(Index i) const {
    const unsigned down = i < grid.nx ? 0 : unsigned(i) / unsigned(grid.nx);
    const unsigned row = first_row + down;
    const unsigned z = row / unsigned(grid.ny);
    kernel.template at<T>({i - down * grid.nx, row - z * unsigned(grid.ny), z, first_row * grid.nx + i, grid.size()});
  }
};

/// Threads lie along rows, so that accesses coalesce. Blocks stride over what a launch cannot cover at once.
template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, (resident_blocks<T, Kernel>))
    map_stencil(const Kernel kernel, const Grid grid) {
#pragma unroll 1
  for (int z = blockIdx.z; z < grid.nz; z += gridDim.z) {
#pragma unroll 1
    for (int y = blockIdx.y * blockDim.y + threadIdx.y; y < grid.ny; y += gridDim.y * blockDim.y) {
#pragma unroll 1
      for (Index x = blockIdx.x * blockDim.x + threadIdx.x; x < grid.nx; x += gridDim.x * blockDim.x)
        kernel(GlobalSite<T>{grid, x, y, z});
    }
  }
}

template <class T, class Kernel>
void launch_map(cudaStream_t stream, const Kernel& kernel, Grid grid) {
  if constexpr (std::is_base_of_v<pixel::Pointwise, Kernel>) {
    for_each_index(stream, grid.size(), AtElement<T, Kernel>{kernel, grid.size()});
  } else {
    const unsigned width = grid.rows() == 1 ? block_threads : (grid.nx > 96 ? 64 : 32);
    const dim3 threads(width, block_threads / width);
    const auto cover = [&](Index size, unsigned per_block) {
      return static_cast<unsigned>(std::clamp<Index>((size + per_block - 1) / per_block, 1, 65535));
    };
    const dim3 blocks(cover(grid.nx, threads.x), cover(grid.ny, threads.y), cover(grid.nz, 1));
    map_stencil<T><<<blocks, threads, 0, stream>>>(kernel, grid);
    check(cudaGetLastError(), "launching a kernel");
  }
}

/// Under Thrust's launch bounds the compiler would rather spill than take more registers.
template <class T, class Kernel>
__global__ void __launch_bounds__(block_threads, (resident_blocks<T, Kernel>))
    visit_with_registers(const AtPoint<T, Kernel> visit, const Index count) {
  if (const Index i = Index{blockIdx.x} * block_threads + threadIdx.x; i < count) visit(i);
}

template <class T, class Kernel>
void launch_scalar(cudaStream_t stream, const Kernel& kernel, Grid grid) {
  const Index slab = std::max<Index>(UINT32_MAX / grid.nx, 1);
  for (Index row = 0; row < grid.rows(); row += slab) {
    const Index count = std::min(slab, grid.rows() - row) * grid.nx;
    const AtPoint<T, Kernel> visit{kernel, grid, static_cast<unsigned>(row)};
    if constexpr (requires { Kernel::needs_registers; }) {
      visit_with_registers<T, Kernel>
          <<<static_cast<unsigned>((count - 1) / block_threads + 1), block_threads, 0, stream>>>(visit, count);
      check(cudaGetLastError(), "launching a kernel");
    } else {
      for_each_index(stream, count, visit);
    }
  }
}

}  // namespace proxsplit::gpu
