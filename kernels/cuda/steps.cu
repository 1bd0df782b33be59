// The GPU's one blocking scheme. A block copies a tile of a step's state, with a halo, to shared memory, runs both
// stages there for as many iterations as the halo allows, and writes the interior to a second array. In a volume the
// tile moves along the depth, and holds three slices in turn.
#include "cuda/launch.cuh"
#include "cuda/steps.hpp"

namespace proxsplit::gpu {
namespace {

template <class T>
constexpr int tile_threads = resident_blocks<T>* block_threads;  // on a multiprocessor
constexpr int tile_bytes = 48 * 1024;                            // what every device grants without asking

template <class T, class Step>
struct Tile {
  static constexpr int planes = Step::state_planes + Step::scratch_planes;
  static constexpr int slices = Step::dimensions == 3 ? 3 : 1;
  static constexpr int cells = tile_bytes / (slices * planes * sizeof(T));
  static constexpr int width = cells >= 1536 ? 64 : 32;
  static constexpr int height = std::min(cells / width, Step::self_contained ? 48 : 24);
  /// The rows and columns that one iteration uses up on each side.
  static constexpr int reach = std::max(Step::first_reach.behind + Step::second_reach.behind,
                                        Step::first_reach.ahead + Step::second_reach.ahead);
  static constexpr int iterations =
      Step::self_contained && slices == 1 ? std::max(1, (height >= 48 ? 4 : 2) / reach) : 1;
  static constexpr int halo = iterations * reach;
  /// Tiles move in packets, so the interior starts on one. A narrow tile cannot spare a margin of 16 bytes.
  using Packet = std::conditional_t<width == 32 && sizeof(T) == sizeof(float), uint2, uint4>;
  static constexpr int packet = sizeof(Packet) / sizeof(T);
  static constexpr int margin = (halo + packet - 1) / packet * packet;
  static constexpr int inner_width = width - 2 * margin;
  static constexpr int inner_height = height - 2 * halo;
  static constexpr int slice_size = planes * height * width;
  static constexpr int inner_depth = 32;
};

__device__ int wrapped(int coordinate, int size) {
  return coordinate >= 0 && coordinate < size ? coordinate : (coordinate % size + size) % size;
}

/// Copies `columns` × `rows` cells of each plane between a tile and the grid, whose (x0, y0) is `cell`.
template <class T, class Shape, int Planes, bool Load, class Packet>
__device__ __forceinline__ void copy_tile(T* cell, T* global, int nx, int ny, int nz, int x0, int y0, int columns,
                                          int rows) {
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
      auto& in_grid = *reinterpret_cast<Packet*>(far + Index{plane} * nx * ny * nz);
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

/// One block's tile, from (x0, y0) of slice z.
template <class T, class Step>
struct Block {
  using Shape = Tile<T, Step>;
  int nx, ny, nz, x0, y0, z0, columns, rows;

  __device__ Block(int width, int height, int depth) : nx(width), ny(height), nz(depth) {
    const int across = (nx + Shape::inner_width - 1) / Shape::inner_width;
    const int down = (ny + Shape::inner_height - 1) / Shape::inner_height;
    x0 = blockIdx.x % across * Shape::inner_width;
    y0 = blockIdx.x / across % down * Shape::inner_height;
    z0 = Shape::slices == 1 ? 0 : blockIdx.x / across / down * Shape::inner_depth;
    columns = min(Shape::inner_width, nx - x0);
    rows = min(Shape::inner_height, ny - y0);
  }

  __device__ static int slot_of(int z) { return Shape::slices == 1 ? 0 : (z + 3) % 3 * Shape::slice_size; }
  __device__ static T* interior_of(T* tile, int z) {
    return tile + slot_of(z) + Shape::halo * Shape::width + Shape::margin;
  }
  __device__ int in_grid(int z) const { return Shape::slices == 1 ? 0 : wrapped(z, nz); }

  __device__ void load(T* tile, T* state, int z) const {
    move_tile<T, Shape, Step::state_planes, true>(tile + slot_of(z), state + Index{in_grid(z)} * nx * ny, nx, ny, nz,
                                                  x0 - Shape::margin, y0 - Shape::halo, columns + 2 * Shape::margin,
                                                  rows + 2 * Shape::halo);
  }
  __device__ void store(T* tile, T* state, int z) const {
    __syncthreads();
    move_tile<T, Shape, Step::state_planes, false>(interior_of(tile, z), state + Index{z} * nx * ny, nx, ny, nz, x0, y0,
                                                   columns, rows);
  }

  /// A stage covers the interior and as much around it as the stages to come will read.
  template <bool First>
  __device__ __forceinline__ void run(const Step& step, T* tile, int z, int extra) const {
    const int behind = extra + (First ? Step::second_reach.behind : 0);
    const int ahead = extra + (First ? Step::second_reach.ahead : 0);
    __syncthreads();
#pragma unroll 1
    for (int i = threadIdx.x; i < (rows + behind + ahead) * Shape::width; i += blockDim.x) {
      const int row = i / Shape::width - behind;
      const int column = i % Shape::width - Shape::margin;
      if (column < -behind || column >= columns + ahead) continue;
      const GlobalSite<T> global{{nx, ny, nz}, wrapped(x0 + column, nx), wrapped(y0 + row, ny), in_grid(z)};
      const TileSite<T, Shape::width, Shape::height> site{global, interior_of(tile, z) + row * Shape::width + column,
                                                          slot_of(z - 1) - slot_of(z), slot_of(z + 1) - slot_of(z)};
      if constexpr (First) {
        step.first(site);
      } else {
        step.second(site);
      }
    }
  }
};

template <class T, class Step>
__global__ void __launch_bounds__(tile_threads<T>, 1)
    advance_tiles(const Step step, const int nx, const int ny, const int nz, const int iterations, T* next) {
  using Shape = Tile<T, Step>;
  __shared__ alignas(16) T tile[Shape::slices * Shape::slice_size];
  const Block<T, Step> block(nx, ny, Shape::slices == 1 ? 1 : nz);
  T* const state = step.state.template as<T>();
  if constexpr (Shape::slices == 1) {
    block.load(tile, state, 0);
#pragma unroll 1
    for (int left = iterations - 1; left >= 0; --left) {
      block.template run<true>(step, tile, 0, left * Shape::reach);
      block.template run<false>(step, tile, 0, left * Shape::reach);
    }
    block.store(tile, next, 0);
  } else {  // the second stage follows the first by a slice
    const int end = min(block.z0 + Shape::inner_depth, nz);
#pragma unroll 1
    for (int z = block.z0 - 1; z <= end; ++z) {
      if (z < end + Step::second_reach.ahead) block.load(tile, state, z);
      if (z >= block.z0 - Step::second_reach.behind && z < end + Step::second_reach.ahead)
        block.template run<true>(step, tile, z, 0);
      if (z <= block.z0) continue;
      block.template run<false>(step, tile, z - 1, 0);
      block.store(tile, next, z - 1);
    }
  }
}

/// Two blocks hide each other's barriers. Where shared memory holds only one tile, as on sm_75, it gets all the
/// threads.
int threads_per_tile(int threads, std::size_t bytes) {
  int available = 0;
  check(cudaDeviceGetAttribute(&available, cudaDevAttrMaxSharedMemoryPerMultiprocessor, current_device()),
        "asking for the size of shared memory");
  constexpr std::size_t reserved_per_block = 1024;
  return 2 * (bytes + reserved_per_block) <= static_cast<std::size_t>(available) ? threads / 2 : threads;
}

template <class T, class Step>
bool advance_step(cudaStream_t stream, Step step, Grid grid, int iterations, pixel::Field spare) {
  bool in_spare = false;
  using Shape = Tile<T, Step>;
  const auto tiles =
      static_cast<unsigned>(((grid.nx - 1) / Shape::inner_width + 1) * ((grid.ny - 1) / Shape::inner_height + 1) *
                            ((grid.nz - 1) / Shape::inner_depth + 1));
  const int threads = threads_per_tile(tile_threads<T>, Shape::slices * Shape::slice_size * sizeof(T));
  for (; iterations > 0; iterations -= Shape::iterations) {
    advance_tiles<T><<<tiles, threads, 0, stream>>>(step, int(grid.nx), int(grid.ny), int(grid.nz),
                                                    std::min(iterations, Shape::iterations), spare.as<T>());
    check(cudaGetLastError(), "launching a fused step");
    std::swap(step.state.data, spare.data);
    in_spare = !in_spare;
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
