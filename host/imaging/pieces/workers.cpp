#include "imaging/pieces/workers.hpp"

#include <malloc.h>

#include <atomic>
#include <future>

namespace proxsplit::detail {

std::shared_ptr<const Blur> Worker::blur(const std::shared_ptr<const Psf>& psf, const BlurLayout& layout,
                                         const Placement& placement) {
  if (!psf->field.empty()) return std::make_shared<const Blur>(context, *psf, layout, placement);
  if (std::exchange(psf_, psf) != psf) blurs_.clear();
  auto& blur = blurs_[{extents(layout.frame), extents(layout.reached), layout.frame.channels, layout.boundary}];
  if (!blur) blur = std::make_shared<const Blur>(context, HostKernel{psf->shape, psf->values}, layout);
  return blur;
}

const UNet& Worker::network(const UNetShape& shape, Weights weights) {
  if (!networks_.contains(weights.data())) networks_.try_emplace(weights.data(), context, shape, decoded(weights));
  return networks_.at(weights.data());
}

void Worker::give_back_memory() {
  blurs_.clear();
  engine(context).trim();
}

Workers::Workers(RunOptions options) : options_(std::move(options)), asked_precision_(options_.context.precision) {
  if (options_.callback) {
    options_.callback = [this, callback = options_.callback](const Progress& progress) {
      const std::lock_guard lock(callback_mutex_);
      return callback(progress);
    };
  }
  workers_.push_back(std::make_unique<Worker>(Context(options_.context), options_));
}

double Workers::budget() const {
  const double free = 0.9 * free_memory_;
  return options_.max_memory > 0 ? std::min(static_cast<double>(options_.max_memory), free) : free;
}

void Workers::give_back_memory() {
  for (const auto& worker : workers_) worker->give_back_memory();
  seats_.clear();
}

bool Workers::may_change_device() const {
  return first().context.is_cuda() && !options_.context.device.starts_with("cuda:") &&
         options_.context.stream == nullptr;
}

Worker Workers::worker_on(int cuda_index) const {
  ContextOptions where = options_.context;
  where.device = text("cuda:", cuda_index);
  return {Context(where), options_};
}

void Workers::start_over_with(Worker worker) {
  first() = std::move(worker);
  workers_.resize(1);
  others_opened_ = false;
  free_memory_ = 0;
}

void Workers::prepare_for(const Masked& input, ConstView output) {
  memory_ = input.picture.memory;
  if (memory_ == Memory::cuda && may_change_device()) {
    const int here = engine(first().context).cuda_index;
    if (const int there = cuda_plugin().residence_of(input.picture.data, here).device.value_or(here); there != here) {
      start_over_with(worker_on(there));
    }
  }
  check_views(first().context, input, output);
  const Precision precision = is_beyond_floats(input) ? Precision::float64 : asked_precision_;
  if (std::exchange(options_.context.precision, precision) != precision) {
    first().context.synchronize();
    start_over_with({Context(options_.context), options_});
  }
  if (std::exchange(last_shape_, input.picture.shape) == input.picture.shape && free_memory_ > 0) return;
  give_back_memory();
  free_memory_ = static_cast<double>(engine(first().context).backend().free_memory());
}

Transfer::Resident Workers::resident(const Masked& input) {
  constexpr double ample_arrays = 64;
  try {
    if (bytes_of(ample_arrays, input.picture.shape, first().context) < budget())
      return first().transfer.resident(input);
  } catch (const OutOfMemory&) {
    give_back_memory();
  }
  return {input};
}

void Workers::open_other_devices() {
  if (!may_change_device() || std::exchange(others_opened_, true)) return;
  for (int device = 0; device < std::ssize(cuda_devices()); ++device) {
    if (device == engine(first().context).cuda_index) continue;
    try {
      workers_.push_back(std::make_unique<Worker>(worker_on(device)));
    } catch (const Error&) {
      continue;  // one that is busy or too old leaves the work to the rest
    }
  }
}

std::vector<Worker*> Workers::crew_for(std::size_t at_once) {
  const auto threads = static_cast<std::size_t>(engine(first().context).threads);
  if (options_.trace) return {&first()};  // or the rows of several tiles would be mixed
  std::vector<Worker*> crew;
  if (const std::size_t size = std::min(at_once, threads); size > 1) {
    if (seats_.size() != size) seats_.clear();
    for (std::size_t seat = seats_.size(); seat < size; ++seat) {
      const ContextOptions share{.device = "cpu",
                                 .precision = options_.context.precision,
                                 .threads = static_cast<int>((threads + seat) / size)};
      seats_.push_back(std::make_unique<Worker>(Context(share), options_));
    }
    for (const auto& seat : seats_) crew.push_back(seat.get());
    return crew;
  }
  if (memory_ == Memory::cuda) return {&first()};
  open_other_devices();
  for (const auto& worker : workers_) crew.push_back(worker.get());
  return crew;
}

Result Workers::run_tiles(const std::vector<Tile>& tiles, const SolveTile& solve, std::size_t at_once) {
  if (tiles.size() == 1) return solve(first(), tiles.front(), false);
  const std::vector<Worker*> crew = crew_for(at_once);
  std::vector<std::optional<Result>> results(tiles.size());
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> stopped = false;
  Worker& lead = *crew.front();
  const auto work = [&](Worker& worker) {
    try {
      for (std::size_t i = next++; i < tiles.size() && !stopped; i = next++) {
        if (!results[i]) results[i] = solve(worker, tiles[i], true);
        if (results[i]->stop_reason == StopReason::cancelled) stopped = true;
      }
    } catch (const DeviceError&) {
      if (&worker == &lead) stopped = true;
      throw;
    } catch (...) {
      stopped = true;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  for (std::size_t w = 1; w < crew.size(); ++w)
    helpers.push_back(std::async(std::launch::async, work, std::ref(*crew[w])));
  work(lead);
  for (std::size_t w = helpers.size(); w > 0; --w) {
    try {
      helpers[w - 1].get();
    } catch (const DeviceError&) {
      std::erase_if(workers_, [&](const auto& worker) { return worker.get() == crew[w]; });
    }
  }
  next = 0;
  work(lead);  // what a failed device left undone

  Result total;
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    Result piece = results[i].value_or(Result{});
    piece.objective *= static_cast<double>(shape_of(tiles[i].inner.extent, 1).size()) /
                       static_cast<double>(shape_of(tiles[i].outer.extent, 1).size());
    add_piece(total, piece);
  }
  total.tiles = static_cast<int>(tiles.size());
  if (at_once == 0) total.objective = NAN;  // which would be taken for that of the model that was named
  total.gap.reset();
  if (total.stop_reason == StopReason::gap) total.stop_reason = StopReason::tolerance;
  return total;
}

Result Workers::run_each(std::size_t count, const std::function<Result(Worker&, std::size_t)>& work) {
  if (count == 0) return {};
  std::vector<Tile> jobs;
  for (Index i = 0; i < static_cast<Index>(count); ++i)
    jobs.push_back({{{i, 0, 0}, {1, 1, 1}}, {{i, 0, 0}, {1, 1, 1}}});
  const auto solve = [&](Worker& worker, const Tile& job, bool /*tiled*/) {
    try {
      return work(worker, job.inner.origin[0]);
    } catch (const OutOfMemory&) {
      worker.give_back_memory();
      return work(worker, job.inner.origin[0]);
    }
  };
  Result total = run_tiles(jobs, solve, first().context.is_cuda() || options_.max_memory > 0 ? 1 : count);
  total.tiles = 1;
  return total;
}

Result Workers::run(const Region& region, const Overlap& overlap, const BytesNeeded& bytes, const SolveTile& solve) {
  std::vector<Tile> tiles{{region, region}};
  std::size_t at_once = 0;
  if (overlap.tiles_by_choice && !first().context.is_cuda()) {
    tiles = tiles_for_speed(region, overlap.least);
    // Half of the tiles at most, and threads share the large tiles of a long blur. Both bound the memory.
    constexpr Index pixels_a_thread = 480'000;
    const Triple extent = tiles.front().outer.extent;
    const Index manned =
        std::max<Index>(engine(first().context).threads * pixels_a_thread / (extent[0] * extent[1]), 1);
    at_once = static_cast<std::size_t>(
        std::min(budget() / bytes(extent), static_cast<double>(std::min(manned, std::ssize(tiles) / 2))));
  }
  if (at_once == 0) tiles = plan_tiles(region, overlap, bytes, budget());
  if (tiles.size() > 1) {
    give_back_memory();  // what is kept from other shapes would come on top of the budget
#ifdef __GLIBC__
    malloc_trim(0);  // and so would the small arrays of a search for the PSF
#endif
  }
  for (bool smallest = false;;) {
    try {
      return run_tiles(tiles, solve, std::exchange(at_once, 0));
    } catch (const OutOfMemory&) {
      give_back_memory();
      if (smallest) throw;
    }
    try {
      tiles = plan_tiles(region, overlap, bytes, 0.7 * bytes(tiles.front().outer.extent));
    } catch (const OutOfMemory&) {
      smallest = true;  // what was given back may yet be enough
    }
  }
}

}  // namespace proxsplit::detail
