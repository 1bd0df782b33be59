#include "common/devices.hpp"

#include "core/engine.hpp"

namespace proxsplit::cli {

namespace {

/// Threads gain more from a small picture each than from sharing one. Only a file's size is known before it is read, so
/// each plan also gets a share of the memory.
std::vector<Seat> cpu_seats(const Context& cpu, const RunOptions& run, const std::vector<Job>& jobs) {
  constexpr std::uintmax_t small_file = 1 << 20;
  constexpr std::size_t least_share = std::size_t{1} << 30;
  const auto is_small = [](const Job& job) {
    std::error_code unreadable;
    return std::filesystem::file_size(job.input, unreadable) <= small_file || unreadable;
  };
  const auto threads = static_cast<std::size_t>(detail::engine(cpu).threads);
  const std::size_t memory = detail::engine(cpu).backend().free_memory() / 10 * 9;
  const std::size_t plans = std::min({threads, jobs.size() / 2, memory / least_share});
  if (plans < 2 || run.max_memory > 0 || !std::ranges::all_of(jobs, is_small)) return {{"cpu", "cpu", run.max_memory}};
  std::vector<Seat> seats(plans, {"cpu", "cpu", memory / plans, static_cast<int>(threads / plans)});
  return seats;
}

}  // namespace

Seating seats_for(const RunOptions& run, const std::vector<Job>& jobs, Console& console) {
  const std::size_t files = jobs.size();
  const std::string& asked = run.context.device;
  const Context first(run.context);
  if (!first.is_cuda())
    return {cpu_seats(first, run, jobs), first.fallback_reason(), detail::engine(first).passed_over_gpu};
  if (files == 1) return {{{asked, first.device(), run.max_memory}}};  // its tiles may still use every GPU
  std::vector<Context> gpus{first};
  for (int index = 0; index < std::ssize(cuda_devices()) && !asked.starts_with("cuda:"); ++index) {
    try {
      if (index != detail::engine(first).cuda_index) gpus.emplace_back(ContextOptions{detail::text("cuda:", index)});
    } catch (const Error& error) {
      console.warn(detail::text("cuda:", index, " is left out: ", error.what()));
    }
  }
  // Two plans share a GPU and its memory, so that one's transfers overlap the other's kernels.
  const std::size_t plans = run.max_memory == 0 && files > gpus.size() ? 2 : 1;
  Seating seating;
  for (std::size_t i = 0; i < plans * gpus.size(); ++i) {
    const Context& gpu = gpus[i % gpus.size()];
    const std::size_t share = plans == 1 ? run.max_memory : detail::engine(gpu).backend().free_memory() / 20 * 9;
    seating.seats.push_back({gpu.device(), gpu.device(), share});
  }
  return seating;
}

bool still_works(const std::string& device) {
  try {
    Context({device}).synchronize();
    return true;
  } catch (const DeviceError&) {
    return false;
  } catch (const OutOfMemory&) {
    return true;
  }
}

}  // namespace proxsplit::cli
