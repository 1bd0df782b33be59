#include "common/devices.hpp"

#include "core/engine.hpp"

namespace proxsplit::cli {

Seating seats_for(const RunOptions& run, std::size_t files, Console& console) {
  const std::string& asked = run.context.device;
  const Context first(run.context);
  if (!first.is_cuda()) return {{{"cpu", "cpu", run.max_memory}}, first.fallback_reason()};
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
