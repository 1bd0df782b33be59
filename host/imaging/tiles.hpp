// Splitting a job that does not fit in memory into overlapping tiles, and spreading them over the devices.
#pragma once

#include <mutex>

#include "imaging/transfer.hpp"

namespace proxsplit::detail {

/// All of `outer` is solved, and `inner` is kept. Both are in the picture's coordinates.
struct Tile {
  Region outer, inner;
  Triple inner_offset() const {
    return {inner.origin[0] - outer.origin[0], inner.origin[1] - outer.origin[1], inner.origin[2] - outer.origin[2]};
  }
};

/// How much of a tile is thrown away on each side: as far as its edge is felt, or less where memory is short.
struct Overlap {
  Triple wanted, least;
};
Overlap deblurring_overlap(const Psf& psf);
/// `hole_radius` is the greatest distance from a hole's pixel to a known one.
Index inpainting_overlap(Index hole_radius);

using BytesNeeded = std::function<double(Triple extent)>;

/// The tiles of one size, within the budget, that need least memory in all, and so least work. Throws OutOfMemory,
/// with the amount needed, if there are none.
std::vector<Tile> plan_tiles(const Region& region, const Overlap& overlap, const BytesNeeded& bytes, double budget);

/// Folds the result of one piece of a picture into that of the whole.
void merge(Result& whole, const Result& piece);

/// One device, with what it keeps from picture to picture.
struct Worker {
  Worker(Context given, const RunOptions& options, bool srgb)
      : context(std::move(given)), transfer(context, options.release_pages, srgb) {}
  Context context;
  Transfer transfer;
};

class Workers {
 public:
  Workers(RunOptions options, bool srgb, std::function<void()> forget_caches = {});
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  Worker& first() const { return *workers_.front(); }
  /// As given, with a callback that is safe to call from several threads.
  const RunOptions& options() const { return options_; }
  double budget() const;
  /// Gives back all memory, unless this picture has the shape of the last one.
  void prepare_for(const Shape& shape, Memory memory);

  /// Solves a region whole if it fits, else in tiles; when an allocation fails, again in smaller ones.
  Result run(const Region& region, const Overlap& overlap, const BytesNeeded& bytes,
             const std::function<Result(Worker&, const Tile&, bool tiled)>& solve);

  /// Repeats `work` once, after giving back all memory, if an allocation fails.
  template <class Work>
  auto with_second_try(Work work) {
    try {
      return work();
    } catch (const OutOfMemory&) {
      give_back_memory();
      return work();
    }
  }

 private:
  void give_back_memory();
  void open_other_devices();
  Result run_tiles(const std::vector<Tile>& tiles, const std::function<Result(Worker&, const Tile&, bool)>& solve);

  RunOptions options_;
  bool srgb_;
  std::function<void()> forget_caches_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::mutex callback_mutex_;
  Shape last_shape_;
  Memory memory_ = Memory::host;
  /// Free memory when the current shape was first seen, before this plan's own caches took their share.
  double free_memory_ = 0;
};

}  // namespace proxsplit::detail
