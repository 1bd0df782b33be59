// Checked CUDA calls, and owners for what they create.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <string>

#include "proxsplit/errors.hpp"

namespace proxsplit::gpu {

inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or the next launch would be blamed for it
  const std::string message = std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) throw OutOfMemory(message);
  throw DeviceError(message);
}

/// For destructors, which cannot throw. An error that has ruined the device comes back at the next checked call.
inline void discard(cudaError_t status) noexcept {
  if (status != cudaSuccess) static_cast<void>(cudaGetLastError());
}

template <auto Destroy>
struct Destroyer {
  template <class Handle>
  void operator()(Handle handle) const noexcept {
    discard(Destroy(handle));
  }
};
template <class Handle, auto Destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<Destroy>>;

using DeviceMemory = Owned<void*, cudaFree>;
using PinnedMemory = Owned<void*, cudaFreeHost>;

inline DeviceMemory allocate_device(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes), ("allocating " + std::to_string((bytes >> 20) + 1) + " MB on the device").c_str());
  return DeviceMemory(memory);
}

inline PinnedMemory allocate_pinned(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes), "allocating pinned host memory");
  return PinnedMemory(memory);
}

/// Makes a device current, and gives the caller's thread its own back afterwards.
class DeviceScope {
 public:
  explicit DeviceScope(int device) : device_(device) {
    check(cudaGetDevice(&previous_), "asking for the current device");
    if (previous_ != device_) check(cudaSetDevice(device_), "selecting the device");
  }
  ~DeviceScope() {
    if (previous_ != device_) discard(cudaSetDevice(previous_));
  }
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;

 private:
  int device_, previous_ = 0;
};

/// Where launches go. While a graph is being recorded, `stream` is the one that captures.
struct Queue {
  int device;
  cudaStream_t stream;
};

}  // namespace proxsplit::gpu
