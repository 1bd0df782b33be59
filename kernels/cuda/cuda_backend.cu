#include <cstring>
#include <utility>

#include "backend.hpp"
#include "cuda/convolution.cuh"
#include "cuda/fourier.cuh"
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

  void* staging(std::size_t bytes) override {
    if (staging_busy_) synchronize();
    if (bytes > staging_bytes_) {
      const DeviceScope scope(queue_.device);
      staging_bytes_ = 0;
      staging_.reset();
      staging_ = allocate_pinned(bytes);
      staging_bytes_ = bytes;
    }
    return staging_.get();
  }
  void upload(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, queue_.stream), "copying to the device");
    // A copy from pinned memory reads it later, and nothing promises that one from pageable memory does not.
    staging_busy_ = true;
    if (from != staging_.get()) synchronize();
  }
  void download(void* to, const void* from, std::size_t bytes) override {
    const DeviceScope scope(queue_.device);
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDeviceToHost, queue_.stream), "copying from the device");
    synchronize();
  }
  void synchronize() override {
    const DeviceScope scope(queue_.device);
    check(cudaStreamSynchronize(queue_.stream), "waiting for the device");
    staging_busy_ = false;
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
  std::vector<double> arranged(pixel::Stride /*stride*/, std::vector<double> filters) const override { return filters; }

  void reduce(const pixel::ReductionKernel& kernel, Grid grid) override {
    if (pending_ == most_pending_reductions) fetch_sums();
    const DeviceScope scope(queue_.device);
    if (!sums_) sums_ = allocate_device((most_pending_reductions + most_parts) * sizeof(double));
    if (!host_sums_) host_sums_ = allocate_pinned(most_pending_reductions * sizeof(double));
    double* result = static_cast<double*>(sums_.get()) + pending_;
    double* parts = static_cast<double*>(sums_.get()) + most_pending_reductions;
    std::visit([&](const auto& held) { launch_reduction<T>(queue_.stream, held, grid, parts, result); }, kernel);
    ++pending_;
  }
  std::vector<double> collect() override {
    fetch_sums();
    return std::exchange(fetched_, {});
  }

  std::vector<double> quantiles(pixel::Field values, Index count, std::span<const double> shares) override {
    const DeviceScope scope(queue_.device);
    T* const on_device = scratch<T>(Shares::most);
    std::vector<T> found(shares.size());
    for (std::size_t first = 0; first < shares.size(); first += Shares::most) {
      const unsigned blocks = std::min<std::size_t>(Shares::most, shares.size() - first);
      Shares some{};
      for (unsigned i = 0; i < blocks; ++i) some.of[i] = std::llround(std::ceil(std::ldexp(shares[first + i], 32)));
      select_ranks<<<blocks, block_threads, 0, queue_.stream>>>(values.as<const T>(), count, some, on_device);
      check(cudaGetLastError(), "launching a kernel");
      download(&found[first], on_device, blocks * sizeof(T));
    }
    return {found.begin(), found.end()};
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

  void fetch_sums() {
    const int count = std::exchange(pending_, 0);
    if (count == 0) return;
    download(host_sums_.get(), sums_.get(), count * sizeof(double));
    const auto* sums = static_cast<const double*>(host_sums_.get());
    fetched_.insert(fetched_.end(), sums, sums + count);
  }

  static constexpr int most_pending_reductions = 64;

  OwnedStream own_stream_, capture_stream_;
  Queue queue_;
  std::array<OwnedEvent, 3> marks_;
  std::size_t marks_made_ = 0;
  DeviceMemory sums_, scratch_;
  PinnedMemory host_sums_, staging_;
  std::size_t staging_bytes_ = 0, scratch_bytes_ = 0;
  bool staging_busy_ = false;
  int pending_ = 0;
  std::vector<double> fetched_;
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
