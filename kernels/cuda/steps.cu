// The GPU's one blocking scheme. A block copies a tile of a step's state, with a halo, to shared memory, runs both
// stages there for as many iterations as the halo allows, and writes the interior to a second array.
#include "cuda/launch.cuh"
#include "cuda/steps.hpp"

namespace proxsplit::gpu {
namespace {

constexpr int tile_threads = 768;      // on a multiprocessor: half of an sm_86, and what its registers hold
constexpr int tile_bytes = 48 * 1024;  // what every device grants without asking

template <class T, class Step>
struct Tile {
  static constexpr int planes = Step::state_planes + Step::scratch_planes;
  static constexpr int cells = tile_bytes / (planes * sizeof(T));
  static constexpr int width = cells >= 1536 ? 64 : 32;
  static constexpr int height = std::min(cells / width, Step::self_contained ? 48 : 24);
  /// The rows and columns that one iteration uses up on each side.
  static constexpr int reach = std::max(Step::first_reach.behind + Step::second_reach.behind,
                                        Step::first_reach.ahead + Step::second_reach.ahead);
  static constexpr int iterations = Step::self_contained ? std::max(1, (height >= 48 ? 4 : 2) / reach) : 1;
  static constexpr int halo = iterations * reach;
  /// Tiles move in packets, so the interior starts on one. A narrow tile cannot spare a margin of 16 bytes.
  using Packet = std::conditional_t<width == 32 && sizeof(T) == sizeof(float), uint2, uint4>;
  static constexpr int packet = sizeof(Packet) / sizeof(T);
  static constexpr int margin = (halo + packet - 1) / packet * packet;
  static constexpr int inner_width = width - 2 * margin;
  static constexpr int inner_height = height - 2 * halo;
};

__device__ int wrapped(int coordinate, int size) {
  return coordinate >= 0 && coordinate < size ? coordinate : (coordinate % size + size) % size;
}

/// Copies `columns` × `rows` cells of each plane between a tile and the grid, whose (x0, y0) is `cell`.
template <class T, class Shape, int Planes, bool Load, class Packet>
__device__ __forceinline__ void copy_tile(T* cell, T* global, int nx, int ny, int x0, int y0, int columns, int rows) {
  constexpr int per_packet = sizeof(Packet) / sizeof(T);
  constexpr int packets = Shape::width / per_packet;
#pragma unroll 1
  for (int i = threadIdx.x; i < packets * rows; i += blockDim.x) {
    const int row = i / packets;
    const int column = i % packets * per_packet;
    if (column >= columns) continue;
    T* far = global + Index{wrapped(y0 + row, ny)} * nx + wrapped(x0 + column, nx);
    T* near = cell + row * Shape::width + column;
#pragma unroll 2
    for (int plane = 0; plane < Planes; ++plane) {
      auto& in_tile = *reinterpret_cast<Packet*>(near + plane * Shape::width * Shape::height);
      auto& in_grid = *reinterpret_cast<Packet*>(far + Index{plane} * nx * ny);
      (Load ? in_tile : in_grid) = Load ? in_grid : in_tile;
    }
  }
}

template <class T, class Shape, int Planes, bool Load, class... Place>
__device__ __forceinline__ void move_tile(T* cell, T* global, int nx, Place... place) {
  if (nx % Shape::packet == 0) {
    copy_tile<T, Shape, Planes, Load, typename Shape::Packet>(cell, global, nx, place...);
  } else {
    copy_tile<T, Shape, Planes, Load, T>(cell, global, nx, place...);
  }
}

template <class T, class Step>
__global__ void __launch_bounds__(tile_threads, 1)
    advance_tiles(const Step step, const int nx, const int ny, const int iterations, T* next) {
  using Shape = Tile<T, Step>;
  __shared__ alignas(16) T tile[Shape::planes * Shape::height * Shape::width];
  const int across = (nx + Shape::inner_width - 1) / Shape::inner_width;
  const int x0 = blockIdx.x % across * Shape::inner_width;
  const int y0 = blockIdx.x / across * Shape::inner_height;
  const int columns = min(Shape::inner_width, nx - x0);
  const int rows = min(Shape::inner_height, ny - y0);

  move_tile<T, Shape, Step::state_planes, true>(tile, step.state.template as<T>(), nx, ny, x0 - Shape::margin,
                                                y0 - Shape::halo, columns + 2 * Shape::margin, rows + 2 * Shape::halo);
  T* interior = tile + Shape::halo * Shape::width + Shape::margin;

  // Each stage covers the interior and as much around it as the stages to come will read.
  const auto run = [&](auto stage, int behind, int ahead) {
    __syncthreads();
#pragma unroll 1
    for (int i = threadIdx.x; i < (rows + behind + ahead) * Shape::width; i += blockDim.x) {
      const int row = i / Shape::width - behind;
      const int column = i % Shape::width - Shape::margin;
      if (column < -behind || column >= columns + ahead) continue;
      const GlobalSite<T> global{{nx, ny, 1}, wrapped(x0 + column, nx), wrapped(y0 + row, ny), 0};
      stage(TileSite<T, Shape::width, Shape::height>{global, interior + row * Shape::width + column});
    }
  };
#pragma unroll 1
  for (int left = iterations - 1; left >= 0; --left) {
    const int extra = left * Shape::reach;
    run([&](const auto& site) { step.first(site); }, extra + Step::second_reach.behind,
        extra + Step::second_reach.ahead);
    run([&](const auto& site) { step.second(site); }, extra, extra);
  }
  __syncthreads();
  move_tile<T, Shape, Step::state_planes, false>(interior, next, nx, ny, x0, y0, columns, rows);
}

/// Two blocks hide each other's barriers. Where shared memory holds only one tile, as on sm_75, it gets all the
/// threads.
int threads_per_tile(std::size_t bytes) {
  int available = 0;
  check(cudaDeviceGetAttribute(&available, cudaDevAttrMaxSharedMemoryPerMultiprocessor, current_device()),
        "asking for the size of shared memory");
  constexpr std::size_t reserved_per_block = 1024;
  return 2 * (bytes + reserved_per_block) <= static_cast<std::size_t>(available) ? tile_threads / 2 : tile_threads;
}

template <class T, class Step>
bool advance_step(cudaStream_t stream, Step step, Grid grid, int iterations, pixel::Field spare) {
  bool in_spare = false;
  if constexpr (Step::dimensions == 2) {
    using Shape = Tile<T, Step>;
    const auto tiles =
        static_cast<unsigned>(((grid.nx - 1) / Shape::inner_width + 1) * ((grid.ny - 1) / Shape::inner_height + 1));
    const int threads = threads_per_tile(Shape::planes * Shape::height * Shape::width * sizeof(T));
    for (; iterations > 0; iterations -= Shape::iterations) {
      advance_tiles<T><<<tiles, threads, 0, stream>>>(step, int(grid.nx), int(grid.ny),
                                                      std::min(iterations, Shape::iterations), spare.as<T>());
      check(cudaGetLastError(), "launching a fused step");
      std::swap(step.state.data, spare.data);
      in_spare = !in_spare;
    }
  } else {  // a 3-D tile that fits shared memory would be mostly halo
    for (; iterations > 0; --iterations) {
      launch_map<T>(stream, pixel::Stage<Step, true>{step}, grid);
      launch_map<T>(stream, pixel::Stage<Step, false>{step}, grid);
    }
  }
  return in_spare;
}

}  // namespace

template <class T>
bool advance(cudaStream_t stream, const pixel::StepKernel& step, Grid grid, int iterations, pixel::Field spare) {
  return std::visit([&](const auto& held) { return advance_step<T>(stream, held, grid, iterations, spare); }, step);
}

template bool advance<float>(cudaStream_t, const pixel::StepKernel&, Grid, int, pixel::Field);
template bool advance<double>(cudaStream_t, const pixel::StepKernel&, Grid, int, pixel::Field);

}  // namespace proxsplit::gpu
