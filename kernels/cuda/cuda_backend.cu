#include <cstring>
#include <utility>

#include "backend.hpp"
#include "cuda/fourier.cuh"
#include "cuda/launch.cuh"
#include "cuda/steps.hpp"

namespace proxsplit::gpu {
namespace {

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
      : own_stream_(create_stream()),
        queue_{device, stream != nullptr ? static_cast<cudaStream_t>(stream) : own_stream_.get()} {
    // Finds out now, not in mid-solve, whether the library holds code for this device.
    cudaFuncAttributes attributes{};
    check(cudaFuncGetAttributes(&attributes, map_pixels<T, pixel::Combine>), "loading its kernels");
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
  void release(void* memory) noexcept override { discard(cudaFree(memory)); }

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
    staging_busy_ = staging_busy_ || from == staging_.get();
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

  void launch(const pixel::MapKernel& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    std::visit([&](const auto& held) { launch_map<T>(queue_.stream, held, grid); }, kernel);
  }
  void launch(const pixel::ScalarKernel& kernel, Grid grid) override {
    const DeviceScope scope(queue_.device);
    std::visit([&](const auto& held) { launch_scalar<T>(queue_.stream, held, grid); }, kernel);
  }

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
    // Always on the private stream: the caller's may be the legacy one, which cannot capture.
    check(cudaStreamBeginCapture(own_stream_.get(), cudaStreamCaptureModeThreadLocal), "starting to record a graph");
    const cudaStream_t working = std::exchange(queue_.stream, own_stream_.get());
    std::exception_ptr failure;
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
    queue_.stream = working;
    cudaGraph_t graph = nullptr;
    const cudaError_t status = cudaStreamEndCapture(own_stream_.get(), &graph);
    const Owned<cudaGraph_t, cudaGraphDestroy> owned(graph);
    if (failure) {
      discard(status);
      std::rethrow_exception(failure);
    }
    check(status, "recording a graph");
    return std::make_unique<Graph>(queue_, graph);
  }

 private:
  void fetch_sums() {
    const int count = std::exchange(pending_, 0);
    if (count == 0) return;
    download(host_sums_.get(), sums_.get(), count * sizeof(double));
    const auto* sums = static_cast<const double*>(host_sums_.get());
    fetched_.insert(fetched_.end(), sums, sums + count);
  }

  static constexpr int most_pending_reductions = 64;

  OwnedStream own_stream_;
  Queue queue_;
  DeviceMemory sums_;
  PinnedMemory host_sums_, staging_;
  std::size_t staging_bytes_ = 0;
  bool staging_busy_ = false;
  int pending_ = 0;
  std::vector<double> fetched_;
};

std::vector<std::string> devices() {
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "asking for the driver's version");
  if (driver == 0) throw DeviceError("no NVIDIA driver is installed");
  int count = 0;
  check(cudaGetDeviceCount(&count), "looking for devices");
  if (count == 0) throw DeviceError("no CUDA device is present");
  std::vector<std::string> names;
  for (int device = 0; device < count; ++device) names.emplace_back(properties_of(device).name);
  return names;
}

std::unique_ptr<backend::Backend> open(int device, bool double_precision, void* stream) {
  const DeviceScope scope(device);
  if (double_precision) return std::make_unique<CudaBackend<double>>(device, stream);
  return std::make_unique<CudaBackend<float>>(device, stream);
}

}  // namespace
}  // namespace proxsplit::gpu

extern "C" __attribute__((visibility("default")))
const proxsplit::backend::CudaPlugin proxsplit_cuda_plugin{proxsplit::gpu::devices, proxsplit::gpu::open};
