// A network's layers. A thread makes four features of two pixels in a row. Its neighbours make the other features, so
// a warp reads the filters side by side, and shares each load of an input.
#pragma once

#include "cuda/launch.cuh"
#include "pixel/network.hpp"

namespace proxsplit::gpu {

constexpr int quad = 4;
constexpr int run_length = 2;  // more would spill registers

template <class T>
struct alignas(16) Quad {
  T v[quad];
};

template <class T>
__device__ Quad<T>& quad_at(pixel::Field field, Index element) {
  return *reinterpret_cast<Quad<T>*>(field.as<T>() + element);
}

/// Features in global or in shared memory, with zeros around them.
template <class T>
struct Features {
  const T* values;
  int width, height, inputs;
};

template <class T>
struct Run {
  Quad<T> sums[run_length];
};

/// `filters` starts at the first of the four outputs, and the first pixel's taps at (left, top).
template <class T>
__device__ __forceinline__ Run<T> filtered_run(const Features<T> from, const T* filters, const int outputs,
                                               const int side, const int step, const int left, const int top) {
  Run<T> run{};
  ROLLED for (int tap = 0; tap < side * side; ++tap) {
    const int row = top + tap / side;
    const int column = left + tap % side;
    if (row < 0 || row >= from.height) continue;
    const T* in = from.values + (Index{row} * from.width + column) * from.inputs;
    const T* filter = filters + tap * from.inputs * outputs;
    ROLLED for (int input = 0; input < from.inputs; input += quad, in += quad, filter += quad * outputs) {
      Quad<T> weights[quad];
      UNROLL for (int i = 0; i < quad; ++i) weights[i] = *reinterpret_cast<const Quad<T>*>(filter + i * outputs);
      UNROLL for (int p = 0; p < run_length; ++p) {
        if (unsigned(column + step * p) >= unsigned(from.width)) continue;
        const Quad<T> values = *reinterpret_cast<const Quad<T>*>(in + step * p * from.inputs);
        UNROLL for (int i = 0; i < quad; ++i) {
          UNROLL for (int o = 0; o < quad; ++o) run.sums[p].v[o] += values.v[i] * weights[i].v[o];
        }
      }
    }
  }
  return run;
}

/// `corner` of a square, for a layer that doubles, comes from the grid of blocks.
template <class T>
__global__ void __launch_bounds__(128, sizeof(T) == sizeof(float) ? 8 : 6)
    convolve(const pixel::Convolution layer, const int width, const int height) {
  const auto [stride, inputs, outputs] = layer.shape;
  const unsigned thread = blockIdx.x * blockDim.x + threadIdx.x;
  const unsigned run = thread / unsigned(outputs / quad);
  const unsigned runs_across = (width + run_length - 1) / run_length;
  const int feature = quad * int(thread % unsigned(outputs / quad));
  const int x0 = run_length * int(run % runs_across);
  const int y = int(run / runs_across);
  if (y >= height) return;

  const bool doubles = stride == pixel::Stride::doubling;
  const int corner = int(blockIdx.y);
  const int side = doubles ? 1 : layer.shape.side();
  const int step = stride == pixel::Stride::halving ? 2 : 1;
  const int before = stride == pixel::Stride::same ? 1 : 0;
  const Run<T> filtered = filtered_run<T>({layer.in.as<T>(), step * width, step * height, inputs},
                                          layer.filters.as<T>() + corner * inputs * outputs + feature, outputs, side,
                                          step, step * x0 - before, step * y - before);

  UNROLL for (int p = 0; p < run_length; ++p) {
    if (x0 + p >= width) break;
    const Index place =
        doubles ? Index{2 * y + corner / 2} * 2 * width + 2 * (x0 + p) + corner % 2 : Index{y} * width + x0 + p;
    Quad<T> result = layer.added ? quad_at<T>(layer.added, place * outputs + feature) : Quad<T>{};
    UNROLL for (int o = 0; o < quad; ++o) {
      result.v[o] += filtered.sums[p].v[o];
      if (layer.rectifies) result.v[o] = pixel::greatest(result.v[o], T{0});
    }
    quad_at<T>(layer.out, place * outputs + feature) = result;
  }
}

template <class T>
void launch_convolution(cudaStream_t stream, const pixel::Convolution& layer, Grid grid) {
  constexpr unsigned threads = 128;
  const Index count = (grid.nx + run_length - 1) / run_length * grid.ny * (layer.shape.outputs / quad);
  const dim3 blocks(unsigned((count + threads - 1) / threads), layer.shape.stride == pixel::Stride::doubling ? 4 : 1);
  convolve<T><<<blocks, threads, 0, stream>>>(layer, int(grid.nx), int(grid.ny));
  check(cudaGetLastError(), "launching a kernel");
}

/// Two blocks fit an sm_75's multiprocessor.
constexpr int hidden_bytes = 31 << 10;
constexpr int hidden_width = 12;

/// The hidden features of a tile, with a pixel more all round, never leave shared memory.
template <class T>
__global__ void __launch_bounds__(block_threads, resident_blocks<T>)
    add_residual(const pixel::ResidualBlock block, const int width, const int height, const int hidden_height) {
  __shared__ Quad<T> hidden[hidden_bytes / sizeof(Quad<T>)];
  const int quads = block.width / quad;
  const int left = int(blockIdx.x) * (hidden_width - 2);
  const int top = int(blockIdx.y) * (hidden_height - 2);

  constexpr int hidden_runs = hidden_width / run_length;
  ROLLED for (int item = threadIdx.x; item < hidden_height * hidden_runs * quads; item += block_threads) {
    const int x = item / quads % hidden_runs * run_length;
    const int y = item / quads / hidden_runs;
    const bool in_row = unsigned(top + y - 1) < unsigned(height) && left + x - 1 < width;
    const Run<T> filtered =
        filtered_run<T>({block.features.as<T>(), width, height, block.width}, block.first.as<T>() + item % quads * quad,
                        block.width, in_row ? 3 : 0, 1, left + x - 2, top + y - 2);
    UNROLL for (int p = 0; p < run_length; ++p) {
      const bool inside = unsigned(left + x + p - 1) < unsigned(width);
      Quad<T> result;
      UNROLL for (int o = 0; o < quad; ++o) result.v[o] = inside ? pixel::greatest(filtered.sums[p].v[o], T{0}) : 0;
      hidden[(y * hidden_width + x + p) * quads + item % quads] = result;
    }
  }
  __syncthreads();

  constexpr int runs = hidden_runs - 1;
  ROLLED for (int item = threadIdx.x; item < (hidden_height - 2) * runs * quads; item += block_threads) {
    const int x = item / quads % runs * run_length;
    const int y = item / quads / runs;
    if (left + x >= width || top + y >= height) continue;
    const Run<T> filtered = filtered_run<T>({hidden->v, hidden_width, hidden_height, block.width},
                                            block.second.as<T>() + item % quads * quad, block.width, 3, 1, x, y);
    UNROLL for (int p = 0; p < run_length; ++p) {
      if (left + x + p >= width) break;
      const Index element = ((Index{top + y} * width + left + x + p) * quads + item % quads) * quad;
      Quad<T> result = quad_at<T>(block.features, element);
      UNROLL for (int o = 0; o < quad; ++o) result.v[o] += filtered.sums[p].v[o];
      quad_at<T>(block.spare, element) = result;
    }
  }
}

template <class T>
void launch_residual_block(cudaStream_t stream, const pixel::ResidualBlock& block, Grid grid) {
  const int hidden_height = std::min<int>(hidden_bytes / (hidden_width * block.width * sizeof(T)), 18);
  const dim3 blocks(unsigned((grid.nx - 1) / (hidden_width - 2) + 1),
                    unsigned((grid.ny - 1) / (hidden_height - 2) + 1));
  add_residual<T><<<blocks, block_threads, 0, stream>>>(block, int(grid.nx), int(grid.ny), hidden_height);
  check(cudaGetLastError(), "launching a kernel");
}

}  // namespace proxsplit::gpu
