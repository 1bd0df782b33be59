#pragma once

#include <map>

#include "cuda/runtime.cuh"

namespace proxsplit::gpu {

/// An allocator for Thrust's temporaries that keeps them for the next call. They are all used on one stream, so a block
/// can be handed out again while its last use is still queued.
class Scratch {
 public:
  using value_type = char;

  char* allocate(std::ptrdiff_t bytes) {
    auto block = blocks_.lower_bound(bytes);
    while (block != blocks_.end() && block->second.lent) ++block;
    if (block == blocks_.end()) block = blocks_.emplace(bytes, Block{allocate_device(bytes)});
    block->second.lent = true;
    return static_cast<char*>(block->second.memory.get());
  }
  void deallocate(char* memory, std::size_t /*bytes*/) {
    for (auto& [size, block] : blocks_) block.lent = block.lent && block.memory.get() != memory;
  }

  /// Room for `count` values, until the pointer goes.
  template <class T>
  std::shared_ptr<T> borrow(std::ptrdiff_t count) {
    return {reinterpret_cast<T*>(allocate(count * sizeof(T))),
            [this](T* memory) { deallocate(reinterpret_cast<char*>(memory), 0); }};
  }

 private:
  struct Block {
    DeviceMemory memory;
    bool lent = false;
  };
  std::multimap<std::ptrdiff_t, Block> blocks_;
};

}  // namespace proxsplit::gpu
