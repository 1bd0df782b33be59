// cudaSetDevice opens a context, of some hundred megabytes, on the device that it names. Going back by it would open
// one on device 0 for a thread that never used that, so the driver's stack of contexts does the switching.
#include "cuda/device_scope.hpp"

#include <cuda.h>
#include <dlfcn.h>
#include <link.h>

#include <cstring>
#include <optional>

#include "cuda/runtime.cuh"

namespace proxsplit::gpu {
namespace {

/// The driver that the runtime has loaded. Linking it would keep the plug-in from saying that there is none.
struct Driver {
  decltype(&cuDevicePrimaryCtxRetain) retain;
  decltype(&cuDevicePrimaryCtxRelease) release;
  decltype(&cuCtxPushCurrent) push;
  decltype(&cuCtxPopCurrent) pop;
};

std::optional<Driver> find_driver() {
  const char* path = nullptr;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
        if (std::strstr(library->dlpi_name, "/libcuda.so") == nullptr) return 0;
        *static_cast<const char**>(found) = library->dlpi_name;
        return 1;
      },
      &path);
  void* library = path != nullptr ? dlopen(path, RTLD_NOW | RTLD_NOLOAD) : nullptr;
  if (library == nullptr) return std::nullopt;
  const auto find = [&]<class Function>(Function& function, const char* name) {
    return (function = reinterpret_cast<Function>(dlsym(library, name))) != nullptr;
  };
  Driver driver{};
  const bool complete = find(driver.retain, "cuDevicePrimaryCtxRetain") &&
                        find(driver.release, "cuDevicePrimaryCtxRelease_v2") &&
                        find(driver.push, "cuCtxPushCurrent_v2") && find(driver.pop, "cuCtxPopCurrent_v2");
  return complete ? std::optional(driver) : std::nullopt;
}

const std::optional<Driver>& driver() {
  static const std::optional<Driver> found = find_driver();
  return found;
}

bool push_context_of(int device) {
  if (!driver()) return false;
  check(cudaInitDevice(device, 0, 0), "opening the device");  // the runtime then keeps the context between scopes
  CUcontext context = nullptr;
  if (driver()->retain(&context, device) != CUDA_SUCCESS) return false;
  if (driver()->push(context) == CUDA_SUCCESS) return true;
  driver()->release(device);
  return false;
}

}  // namespace

int current_device() {
  int device = 0;
  check(cudaGetDevice(&device), "asking for the current device");
  return device;
}

DeviceScope::DeviceScope(int device) : device_(device), previous_(current_device()) {
  static_cast<void>(cudaGetLastError());
  if (previous_ == device_) return;
  pushed_ = push_context_of(device_);
  if (!pushed_) check(cudaSetDevice(device_), "selecting the device");
}

DeviceScope::~DeviceScope() {
  if (pushed_) {
    CUcontext context = nullptr;
    driver()->pop(&context);
    driver()->release(device_);
  } else if (previous_ != device_) {
    discard(cudaSetDevice(previous_));
  }
}

}  // namespace proxsplit::gpu
