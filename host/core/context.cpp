#include <charconv>
#include <filesystem>

#include "core/engine.hpp"
#include "core/plugin.hpp"

namespace proxsplit {
namespace {

std::optional<int> parse_cuda_index(const std::string& device) {
  if (device == "auto" || device == "cuda") return std::nullopt;
  const std::string prefix = "cuda:";
  int index = -1;
  const char* end = device.data() + device.size();
  const bool parsed =
      device.starts_with(prefix) && std::from_chars(device.data() + prefix.size(), end, index).ptr == end;
  detail::require(parsed && index >= 0, "unknown device '", device, "': use auto, cpu, cuda or cuda:N");
  return index;
}

/// The one that is named, else the stream's, else the calling thread's.
int choose_cuda_index(std::optional<int> named, void* stream) {
  const auto count = static_cast<int>(cuda_devices().size());
  detail::require<DeviceError>(named.value_or(0) < count, "there is no device cuda:", named.value_or(0), " (", count,
                               " found)");
  const std::optional<int> of_stream = detail::cuda_plugin().device_of_stream(stream);
  const int index = named.value_or(of_stream.value_or(detail::cuda_plugin().current_device()));
  detail::require(of_stream.value_or(index) == index, "the stream belongs to cuda:", of_stream.value_or(index),
                  ", not to cuda:", index);
  return index;
}

bool driver_lists_a_gpu() {
  std::error_code absent;
  return !std::filesystem::is_empty("/proc/driver/nvidia/gpus", absent) && !absent;
}

}  // namespace

namespace detail {

const backend::CudaPlugin& cuda_plugin() {
  try {
    static const void* const plugin = load_plugin("libproxsplit_cuda.so", "proxsplit_cuda_plugin");
    return *static_cast<const backend::CudaPlugin*>(plugin);
  } catch (const Error& error) {
    const std::string reason = std::string("the CUDA back end cannot be loaded: ") + error.what();
    if (driver_lists_a_gpu()) throw DeviceError(reason);
    throw backend::NoDevice(reason);
  }
}

Engine::Engine(const ContextOptions& options)
    : precision(options.precision), threads(options.threads != 0 ? options.threads : backend::usable_cores()) {
  require(options.threads >= 0 && options.threads <= 1024,
          "the number of threads must be between 0 (all) and 1024, not ", threads);
  const bool wide = precision == Precision::float64;
  if (options.device != "cpu") {
    const std::optional<int> named = parse_cuda_index(options.device);
    try {
      const int index = choose_cuda_index(named, options.stream);
      backend_ = cuda_plugin().open(index, wide, options.stream);
      cuda_index = index;
      device = text("cuda:", index);
      return;
    } catch (const Error& error) {
      if (options.device != "auto") throw;
      fallback_reason = error.what();
      passed_over_gpu = dynamic_cast<const backend::NoDevice*>(&error) == nullptr;
    }
  }
  backend_ = backend::make_cpu_backend(wide, threads);
  device = "cpu";
}

std::shared_ptr<void> Engine::allocate(const Context& context, std::size_t bytes) {
  Engine& self = of(context);
  const std::lock_guard lock(self.store_mutex_);
  void* memory = nullptr;
  if (const auto fit = self.kept_.lower_bound(bytes); fit != self.kept_.end() && fit->first < 2 * bytes) {
    std::tie(bytes, memory) = *fit;
    self.kept_.erase(fit);
  } else {
    try {
      memory = self.backend_->allocate(bytes);
    } catch (const OutOfMemory&) {
      if (self.kept_.empty()) throw;
      self.release_kept_memory();
      memory = self.backend_->allocate(bytes);
    }
    self.peak_bytes_ = std::max(self.peak_bytes_, self.held_bytes_ += bytes);
  }
  return {memory, [owner = context.engine_, bytes](void* block) {
            const std::lock_guard returning(owner->store_mutex_);
            if (owner->cuda_index >= 0) {
              owner->kept_.emplace(bytes, block);
            } else {
              owner->backend_->release(block);
              owner->held_bytes_ -= bytes;
            }
          }};
}

backend::Fourier& Engine::fourier(const Shape& shape) {
  auto& plan = transforms_[{shape.width, shape.height, shape.depth, shape.channels}];
  if (!plan) plan = backend_->plan_fourier(grid_of(shape), static_cast<int>(shape.channels));
  return *plan;
}

void Engine::release_kept_memory() noexcept {
  const std::lock_guard lock(store_mutex_);
  for (const auto& [size, memory] : kept_) {
    backend_->release(memory);
    held_bytes_ -= size;
  }
  kept_.clear();
}

void Engine::trim() noexcept {
  release_kept_memory();
  transforms_.clear();
  constexpr std::size_t for_the_next_call = 64 << 20;
  backend_->trim(for_the_next_call);
}

}  // namespace detail

Context::Context(const ContextOptions& options) : engine_(std::make_shared<detail::Engine>(options)) {}

const std::string& Context::device() const { return engine_->device; }
std::string Context::description() const { return engine_->backend().name(); }
const std::string& Context::fallback_reason() const { return engine_->fallback_reason; }
bool Context::is_cuda() const { return engine_->cuda_index >= 0; }
Precision Context::precision() const { return engine_->precision; }
void* Context::stream() const { return engine_->backend().stream(); }
void Context::synchronize() const { engine_->backend().synchronize(); }
void Context::trim() const {
  engine_->release_kept_memory();
  engine_->backend().trim(0);
}

std::vector<std::string> cuda_devices() { return detail::cuda_plugin().devices(); }

const char* version() { return PROXSPLIT_VERSION; }

}  // namespace proxsplit
