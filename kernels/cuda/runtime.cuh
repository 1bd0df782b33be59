// Checked CUDA calls, and owners for what they create.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <string>

#include "cuda/device_scope.hpp"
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

/// Destroys a handle with its own device current, on whichever thread lets go of it.
template <class Destroy>
void destroy_on(int device, Destroy destroy) noexcept {
  try {
    const DeviceScope scope(device);
    destroy();
  } catch (const Error&) {
    return;  // the device is gone, and the handle with it
  }
}

template <auto Destroy>
struct Destroyer {
  int device = current_device();
  template <class Handle>
  void operator()(Handle handle) const noexcept {
    destroy_on(device, [&] { discard(Destroy(handle)); });
  }
};
/// Belongs to the device that is current when it is made.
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

/// Where launches go. While a graph is being recorded, `stream` is the one that captures.
struct Queue {
  int device;
  cudaStream_t stream;
};

}  // namespace proxsplit::gpu
