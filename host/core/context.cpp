#include <charconv>

#include "core/engine.hpp"
#include "core/plugin.hpp"

namespace proxsplit {
namespace {

const backend::CudaPlugin& cuda_plugin() {
  try {
    static const void* const plugin = detail::load_plugin("libproxsplit_cuda.so", "proxsplit_cuda_plugin");
    return *static_cast<const backend::CudaPlugin*>(plugin);
  } catch (const Error& error) {
    throw DeviceError(std::string("the CUDA back end cannot be loaded: ") + error.what());
  }
}

int parse_cuda_index(const std::string& device) {
  if (device == "auto" || device == "cuda") return 0;
  const std::string prefix = "cuda:";
  int index = -1;
  const char* end = device.data() + device.size();
  const bool parsed =
      device.starts_with(prefix) && std::from_chars(device.data() + prefix.size(), end, index).ptr == end;
  detail::require(parsed && index >= 0, "unknown device '", device, "': use auto, cpu, cuda or cuda:N");
  return index;
}

}  // namespace

namespace detail {

Engine::Engine(const ContextOptions& options) : precision(options.precision), threads(options.threads) {
  require(threads >= 0 && threads <= 1024, "the number of threads must be between 0 (all) and 1024, not ", threads);
  const bool wide = precision == Precision::float64;
  if (options.device != "cpu") {
    const int index = parse_cuda_index(options.device);
    try {
      const auto count = static_cast<int>(cuda_devices().size());
      require<DeviceError>(index < count, "there is no device cuda:", index, " (", count, " found)");
      backend_ = cuda_plugin().open(index, wide, options.stream);
      cuda_index = index;
      device = text("cuda:", index);
      return;
    } catch (const Error& error) {
      if (options.device != "auto") throw;
      fallback_reason = error.what();
    }
  }
  backend_ = backend::make_cpu_backend(wide, threads);
  device = "cpu";
}

std::shared_ptr<void> Engine::allocate(const Context& context, std::size_t bytes) {
  Engine& self = of(context);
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
  }
  return {memory, [owner = context.engine_, bytes](void* block) { owner->kept_.emplace(bytes, block); }};
}

backend::Fourier& Engine::fourier(const Shape& shape) {
  auto& plan = transforms_[{shape.width, shape.height, shape.depth, shape.channels}];
  if (!plan) plan = backend_->plan_fourier(grid_of(shape), static_cast<int>(shape.channels));
  return *plan;
}

void Engine::release_kept_memory() noexcept {
  for (const auto& [size, memory] : kept_) backend_->release(memory);
  kept_.clear();
}

void Engine::trim() {
  release_kept_memory();
  transforms_.clear();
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
void Context::trim() const { engine_->release_kept_memory(); }

std::vector<std::string> cuda_devices() { return cuda_plugin().devices(); }

const char* version() { return PROXSPLIT_VERSION; }

}  // namespace proxsplit
