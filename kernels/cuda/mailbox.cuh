// All that passes between the host and the device goes through one piece of pinned memory, in which each transfer has a
// place of its own until the next wait. So none has to wait for another.
#pragma once

#include <cstring>
#include <functional>
#include <vector>

#include "cuda/runtime.cuh"

namespace proxsplit::gpu {

class Mailbox {
 public:
  /// What it holds beside its largest transfer.
  static constexpr std::size_t spare_bytes = 8 << 20;

  explicit Mailbox(const Queue& queue) : queue_(queue) {}

  /// Waits if it is full.
  void* place_for(std::size_t bytes) {
    bytes = (bytes + 63) / 64 * 64;
    if (used_ > 0 && used_ + bytes > capacity_) wait();
    if (bytes > capacity_) {
      capacity_ = 0;
      memory_.reset();
      memory_ = allocate_pinned(bytes + spare_bytes);
      capacity_ = bytes + spare_bytes;
    }
    return start() + std::exchange(used_, used_ + bytes);
  }

  void send(void* to, const void* from, std::size_t bytes) {
    const auto offset = reinterpret_cast<std::uintptr_t>(from) - reinterpret_cast<std::uintptr_t>(start());
    const bool large = bytes > spare_bytes;
    if (offset >= capacity_ && !large) from = std::memcpy(place_for(bytes), from, bytes);
    check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyHostToDevice, queue_.stream), "copying to the device");
    if (offset >= capacity_ && large) wait();  // nothing promises that pageable memory has been read
  }

  /// The next wait shows the copy to `read`.
  void receive(const void* from, std::size_t bytes, std::function<void(const void*)> read) {
    void* const place = place_for(bytes);
    check(cudaMemcpyAsync(place, from, bytes, cudaMemcpyDeviceToHost, queue_.stream), "copying from the device");
    readers_.emplace_back(place, std::move(read));
  }

  void wait() {
    check(cudaStreamSynchronize(queue_.stream), "waiting for the device");
    used_ = 0;
    for (const auto& [place, read] : std::exchange(readers_, {})) read(place);
  }

 private:
  char* start() const { return static_cast<char*>(memory_.get()); }

  const Queue& queue_;
  PinnedMemory memory_;
  std::size_t capacity_ = 0, used_ = 0;
  std::vector<std::pair<const void*, std::function<void(const void*)>>> readers_;
};

}  // namespace proxsplit::gpu
