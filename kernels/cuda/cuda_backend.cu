#include <cstring>
#include <utility>

#include "backend.hpp"
#include "cuda/convolution.cuh"
#include "cuda/fourier.cuh"
#include "cuda/mailbox.cuh"
#include "cuda/order.cuh"
#include "cuda/reductions.cuh"
#include "cuda/steps.hpp"
#include "cuda/windows.cuh"

namespace proxsplit::gpu {
namespace {

using OwnedEvent = Owned<cudaEvent_t, cudaEventDestroy>;
using OwnedStream = Owned<cudaStream_t, cudaStreamDestroy>;

OwnedStream create_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
  return OwnedStream(stream);
}

cudaDeviceProp properties_of(int device) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, device), "asking for a device's properties");
  return properties;
}

class Graph final : public backend::Replay {
 public:
  Graph(const Queue& queue, cudaGraph_t graph) : queue_(queue) {
    cudaGraphExec_t executable = nullptr;
    check(cudaGraphInstantiate(&executable, graph), "instantiating a graph");
    executable_.reset(executable);
  }
  void run() override {
    const DeviceScope scope(queue_.device);
    check(cudaGraphLaunch(executable_.get(), queue_.stream), "launching a graph");
  }

 private:
  const Queue& queue_;
  Owned<cudaGraphExec_t, cudaGraphExecDestroy> executable_;
};

template <class T>
class CudaBackend final : public backend::Backend {
 public:
  CudaBackend(int device, void* stream)
      : own_stream_(stream != nullptr ? nullptr : create_stream()),
        queue_{device, stream != nullptr ? static_cast<cudaStream_t>(stream) : own_stream_.get()} {
    // Finds out now, not in mid-solve, whether the library holds code for this device.
    cudaFuncAttributes attributes{};
    check(cudaFuncGetAttributes(&attributes, fold_parts<true>), "loading its kernels");
  }

  std::string name() const override { return properties_of(queue_.device).name; }
  void* stream() const override { return queue_.stream; }
  std::size_t free_memory() const override {
    const DeviceScope scope(queue_.device);
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "asking for free memory");
    return free;
  }

  void* allocate(std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    return allocate_device(bytes).release();
  }
  void release(void* memory) noexcept override { Destroyer<cudaFree>{queue_.device}(memory); }
  void trim(std::size_t /*kept*/) noexcept override {}

  void* staging(std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    return mailbox_.place_for(bytes);
  }
  void upload(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    if (queue_.stream == capture_stream_.get()) throw DeviceError("a graph cannot replay an upload");
    mailbox_.send(to, from, bytes);
  }
  void download(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, queue_.stream), "copying from the device");
    mailbox_.wait();
  }
  void synchronize() override {
    const DeviceScope scope(queue_.device);
    mailbox_.wait();
  }

  void keep_pace() override {
    const DeviceScope scope(queue_.device);
    OwnedEvent& oldest = marks_[marks_made_++ % marks_.size()];
    if (oldest) {
      check(cudaEventSynchronize(oldest.get()), "waiting for the device");
    } else {
      cudaEvent_t event = nullptr;
      check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "creating an event");
      oldest.reset(event);
    }
    check(cudaEventRecord(oldest.get(), queue_.stream), "recording an event");
  }

  void launch(const pixel::MapKernel& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    std::visit([&](const auto& held) { launch_map<T>(queue_.stream, held, grid); }, kernel);
  }
  void launch(const pixel::ScalarKernel& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    std::visit([&](const auto& held) { launch_scalar<T>(queue_.stream, held, grid); }, kernel);
  }

  void launch(const pixel::ShrinkWindows& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    launch_windows<T>(queue_.stream, kernel, grid);
  }

  void launch(const pixel::Convolution& layer, Grid grid) override {
    const DeviceScope scope(queue_.device);
    launch_convolution<T>(queue_.stream, layer, grid);
  }
  bool launch(const pixel::ResidualBlock& block, Grid grid) override {
    const DeviceScope scope(queue_.device);
    launch_residual_block<T>(queue_.stream, block, grid);
    return true;
  }
  std::vector<double> arranged(pixel::Stride /*stride*/, std::vector<double> filters) const override { return filters; }

  std::shared_ptr<const backend::Answer> reduce(const pixel::ReductionKernel& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    if (!sums_) sums_ = allocate_device((1 + most_parts) * sizeof(double));
    auto* const result = static_cast<double*>(sums_.get());
    std::visit([&](const auto& held) { launch_reduction<T>(queue_.stream, held, grid, result + 1, result); }, kernel);
    return answer_from(result, 1);
  }
  std::shared_ptr<const backend::Answer> fetch(pixel::Field values, Index count) override {
    const DeviceScope scope(queue_.device);
    return answer_from(values.as<T>(), count);
  }

  void quantiles(pixel::Field values, Index count, std::span<const double> shares, pixel::Field out) override {
    const DeviceScope scope(queue_.device);
    for (std::size_t first = 0; first < shares.size(); first += Shares::most) {
      const unsigned blocks = std::min<std::size_t>(Shares::most, shares.size() - first);
      Shares some{};
      for (unsigned i = 0; i < blocks; ++i) some.of[i] = std::llround(std::ceil(std::ldexp(shares[first + i], 32)));
      select_ranks<<<blocks, block_threads, 0, queue_.stream>>>(values.as<const T>(), count, some, out.as<T>() + first);
      check(cudaGetLastError(), "launching a kernel");
    }
  }
  std::vector<Index> places_above(pixel::Field values, Index count, double level) override {
    const DeviceScope scope(queue_.device);
    unsigned long long* const list = scratch<unsigned long long>(1 + count);
    check(cudaMemsetAsync(list, 0, sizeof *list, queue_.stream), "clearing a count");
    for_each_index(queue_.stream, count, ListAbove<T>{values.as<const T>(), static_cast<T>(level), list});
    Index listed = 0;
    download(&listed, list, sizeof listed);
    std::vector<Index> places(listed);
    if (listed > 0) download(places.data(), list + 1, listed * sizeof(Index));
    std::sort(places.begin(), places.end());
    return places;
  }

  double fourier_arrays() const override { return 4; }  // two spectra, a stand-in, and about one for the work area
  bool needs_spare_state() const override { return true; }
  bool advance(const pixel::StepKernel& step, Grid grid, int iterations, pixel::Field spare) override {
    const DeviceScope scope(queue_.device);
    return gpu::advance<T>(queue_.stream, step, grid, iterations, spare);
  }

  std::unique_ptr<backend::Fourier> plan_fourier(Grid grid, int channels) override {
    const DeviceScope scope(queue_.device);
    return std::make_unique<CufftFourier<T>>(queue_, grid, channels);
  }

  std::unique_ptr<backend::Replay> record(const std::function<void()>& work) override {
    const DeviceScope scope(queue_.device);
    // On a stream that nobody else sees: what another thread did to the public one would land in the graph.
    if (!capture_stream_) capture_stream_ = create_stream();
    const cudaStream_t capturing = capture_stream_.get();
    check(cudaStreamBeginCapture(capturing, cudaStreamCaptureModeThreadLocal), "starting to record a graph");
    const cudaStream_t working = std::exchange(queue_.stream, capturing);
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    queue_.stream = working;
    cudaGraph_t graph = nullptr;
    const cudaError_t status = cudaStreamEndCapture(capturing, &graph);
    const Owned<cudaGraph_t, cudaGraphDestroy> owned(graph);
    // Another thread's wait for the whole device spoils a capture. Plain launches will show any real failure.
    try {
      check(status, "recording a graph");
      if (failure) std::rethrow_exception(failure);
      return std::make_unique<Graph>(queue_, graph);
    } catch (const Error&) {
      return nullptr;
    }
  }

 private:
  /// Kept for the next call.
  template <class Item>
  Item* scratch(std::size_t count) {
    if (count * sizeof(Item) > scratch_bytes_) {
      scratch_ = allocate_device(count * sizeof(Item));
      scratch_bytes_ = count * sizeof(Item);
    }
    return static_cast<Item*>(scratch_.get());
  }

  template <class Item>
  std::shared_ptr<const backend::Answer> answer_from(const Item* items, Index count) {
    const auto answer = std::make_shared<backend::Answer>();
    mailbox_.receive(items, count * sizeof(Item), [=](const void* copy) {
      *answer = {{static_cast<const Item*>(copy), static_cast<const Item*>(copy) + count}, true};
    });
    return answer;
  }

  OwnedStream own_stream_, capture_stream_;
  Queue queue_;
  std::array<OwnedEvent, 3> marks_;
  std::size_t marks_made_ = 0;
  DeviceMemory sums_, scratch_;
  std::size_t scratch_bytes_ = 0;
  Mailbox mailbox_{queue_};
};

std::vector<std::string> devices() {
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "asking for the driver's version");
  if (driver == 0) throw backend::NoDevice("no NVIDIA driver is installed");
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaErrorNoDevice) check(status, "looking for devices");
  discard(status);
  if (count == 0) throw backend::NoDevice("no CUDA device is present");
  std::vector<std::string> names;
  for (int device = 0; device < count; ++device) names.emplace_back(properties_of(device).name);
  return names;
}

std::unique_ptr<backend::Backend> open(int device, bool double_precision, void* stream) {
  const DeviceScope scope(device);
  if (double_precision) return std::make_unique<CudaBackend<double>>(device, stream);
  return std::make_unique<CudaBackend<float>>(device, stream);
}

std::optional<int> device_of_stream(void* stream) {
  const auto handle = static_cast<cudaStream_t>(stream);
  if (handle == nullptr || handle == cudaStreamLegacy || handle == cudaStreamPerThread) return std::nullopt;
#if CUDART_VERSION >= 12080
  int device = 0;
  check(cudaStreamGetDevice(handle, &device), "asking for a stream's device");
  return device;
#else
  return std::nullopt;
#endif
}

backend::Residence residence_of(const void* memory, int asking_device) {
  const DeviceScope scope(asking_device);
  cudaPointerAttributes attributes{};
  check(cudaPointerGetAttributes(&attributes, memory), "asking where memory lies");
  return {attributes.type == cudaMemoryTypeDevice ? std::optional(attributes.device) : std::nullopt,
          attributes.devicePointer != nullptr};
}

void wait_for(int device, void* stream) {
  const DeviceScope scope(device);
  check(stream != nullptr ? cudaStreamSynchronize(static_cast<cudaStream_t>(stream)) : cudaDeviceSynchronize(),
        "waiting for the device");
}

void with_device(int device, const std::function<void()>& work) {
  const DeviceScope scope(device);
  work();
}

constexpr backend::CudaPlugin plugin{devices,      open,     current_device, device_of_stream,
                                     residence_of, wait_for, with_device};

}  // namespace
}  // namespace proxsplit::gpu

extern "C" __attribute__((visibility("default"))) const proxsplit::backend::CudaPlugin proxsplit_cuda_plugin =
    proxsplit::gpu::plugin;
