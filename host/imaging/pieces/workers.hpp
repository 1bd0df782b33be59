// The devices of a plan, and spreading tiles over them.
#pragma once

#include <mutex>

#include "imaging/networks/unet.hpp"
#include "imaging/pieces/tiles.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// One device, with what it keeps from picture to picture.
class Worker {
 public:
  Worker(Context given, const RunOptions& options)
      : context(std::move(given)), transfer(context, options.release_pages) {}

  /// The spectra of a PSF, kept for as long as it is the same one. Those of a field differ from piece to piece.
  std::shared_ptr<const Blur> blur(const std::shared_ptr<const Psf>& psf, const BlurLayout& layout,
                                   const Placement& placement = {});
  /// Made on first use.
  const UNet& network(const UNetShape& shape, Weights weights);
  void forget_network(Weights weights) {
    networks_.erase(weights.data());
    give_back_memory();
  }
  void give_back_memory();

  Context context;
  Transfer transfer;

 private:
  std::shared_ptr<const Psf> psf_;
  std::map<std::tuple<Triple, Triple, Index, Boundary>, std::shared_ptr<const Blur>> blurs_;  // by their layouts
  std::map<const void*, UNet> networks_;                                                      // by their weights
};

class Workers {
 public:
  using SolveTile = std::function<Result(Worker&, const Tile&, bool tiled)>;

  Workers(RunOptions options);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  Worker& first() const { return *workers_.front(); }
  /// As given, with a callback that is safe to call from several threads.
  const RunOptions& options() const { return options_; }
  double budget() const;
  /// Checks the views, and moves to their device unless one was named. Gives back all memory, unless this picture has
  /// the shape of the last one. Takes double precision for samples that need its range.
  void prepare_for(const Masked& input, ConstView output);
  /// The input on the first worker's device, in one upload, if memory is ample; else as it is.
  Transfer::Resident resident(const Masked& input);

  /// Solves a region whole if it fits, else in tiles; when an allocation fails, again in smaller ones.
  Result run(const Region& region, const Overlap& overlap, const BytesNeeded& bytes, const SolveTile& solve);

  /// Small jobs that need nothing of each other: several at once if memory is not limited.
  Result run_each(std::size_t count, const std::function<Result(Worker&, std::size_t)>& work);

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
  bool may_change_device() const;
  Worker worker_on(int cuda_index) const;
  void give_back_memory();
  void start_over_with(Worker worker);
  void open_other_devices();
  /// Shares of the CPU's threads, if several tiles are to run at once; else every device that can reach the picture.
  std::vector<Worker*> crew_for(std::size_t at_once);
  /// `at_once` is 0 for tiles that are forced by a lack of memory.
  Result run_tiles(const std::vector<Tile>& tiles, const SolveTile& solve, std::size_t at_once);

  RunOptions options_;
  Precision asked_precision_;

  std::vector<std::unique_ptr<Worker>> workers_, seats_;
  bool others_opened_ = false;
  std::mutex callback_mutex_;
  Shape last_shape_;
  Memory memory_ = Memory::host;
  /// Free memory when the current shape was first seen, before this plan's own caches took their share.
  double free_memory_ = 0;
};

}  // namespace proxsplit::detail
