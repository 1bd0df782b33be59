#pragma once

#include <cstddef>
#include <memory>

namespace proxsplit::cpu {

/// Memory on a cache line, in huge pages where it is large. Throws OutOfMemory.
void* allocate_aligned(std::size_t bytes);
void release_aligned(void* memory) noexcept;
/// Gives what has been released back to the system, but for so many bytes.
void trim_memory(std::size_t kept) noexcept;

struct AlignedDeleter {
  void operator()(void* memory) const noexcept { release_aligned(memory); }
};
using AlignedBuffer = std::unique_ptr<void, AlignedDeleter>;

/// What this process can still take without swapping or passing its container's limit.
std::size_t available_memory();

}  // namespace proxsplit::cpu
