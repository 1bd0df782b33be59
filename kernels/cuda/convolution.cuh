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
  Quad<T> sums[run_length]{};
  ROLLED for (int tap = 0; tap < side * side; ++tap) {
    const int row = step * y + tap / side - before;
    const int column = step * x0 + tap % side - before;
    if (row < 0 || row >= step * height) continue;
    const T* in = layer.in.as<T>() + (Index{row} * step * width + column) * inputs;
    const T* filters = layer.filters.as<T>() + (corner + tap) * inputs * outputs + feature;
    ROLLED for (int input = 0; input < inputs; input += quad, in += quad, filters += quad * outputs) {
      Quad<T> weights[quad];
      UNROLL for (int i = 0; i < quad; ++i) weights[i] = *reinterpret_cast<const Quad<T>*>(filters + i * outputs);
      UNROLL for (int p = 0; p < run_length; ++p) {
        if (unsigned(column + step * p) >= unsigned(step * width)) continue;
        const Quad<T> values = *reinterpret_cast<const Quad<T>*>(in + step * p * inputs);
        UNROLL for (int i = 0; i < quad; ++i) {
          UNROLL for (int o = 0; o < quad; ++o) sums[p].v[o] += values.v[i] * weights[i].v[o];
        }
      }
    }
  }

  UNROLL for (int p = 0; p < run_length; ++p) {
    if (x0 + p >= width) break;
    const Index place =
        doubles ? Index{2 * y + corner / 2} * 2 * width + 2 * (x0 + p) + corner % 2 : Index{y} * width + x0 + p;
    Quad<T> result = layer.added ? quad_at<T>(layer.added, place * outputs + feature) : Quad<T>{};
    UNROLL for (int o = 0; o < quad; ++o) {
      result.v[o] += sums[p].v[o];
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

}  // namespace proxsplit::gpu
