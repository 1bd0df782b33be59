#pragma once

namespace proxsplit::gpu {

/// Makes a device current, and gives the caller's thread its own back afterwards. Every CUDA call that belongs to a
/// device stands in one.
///
/// It also takes the thread's last error. That may be an old one of the caller's, and launches and Thrust would report
/// it as their own. An error that has ruined the device comes back at the next call.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  ~DeviceScope();
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;

 private:
  int device_, previous_ = 0;
  bool pushed_ = false;
};

int current_device();

}  // namespace proxsplit::gpu
