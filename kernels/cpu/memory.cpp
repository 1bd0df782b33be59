#include "cpu/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <string>

#include "cpu/heap.hpp"
#include "proxsplit/errors.hpp"

namespace proxsplit::cpu {
namespace {

constexpr std::size_t cache_line = 64;

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t least_on_heap = SIZE_MAX;  // the sanitizer guards only what comes from malloc
#else
constexpr std::size_t least_on_heap = 64 << 10;
#endif

/// Stands in the cache line before the memory.
struct Header {
  std::size_t bytes_on_heap;  // 0 for memory from malloc
};

/// Never destroyed, since a static array may outlive it.
Heap& heap() {
  static Heap* const only = new Heap;
  return *only;
}

/// The number that follows `key` in a file, or with no key its first word.
std::optional<std::size_t> read_number(const char* path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  std::size_t value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

}  // namespace

void* allocate_aligned(std::size_t bytes) {
  Header header{0};
  void* start = nullptr;
  if (bytes >= least_on_heap) {
    // Arrays start at different offsets, or the same pixel of each would compete for one cache set.
    constexpr std::size_t stagger = 69;
    header.bytes_on_heap = (bytes / cache_line + stagger) * cache_line;
    start = heap().take(header.bytes_on_heap);
  } else if (posix_memalign(&start, cache_line, bytes + cache_line) != 0) {
    start = nullptr;
  }
  if (start == nullptr) throw OutOfMemory("cannot allocate " + std::to_string(bytes >> 20) + " MB of host memory");
  *static_cast<Header*>(start) = header;
  return static_cast<char*>(start) + cache_line;
}

void release_aligned(void* memory) noexcept {
  if (memory == nullptr) return;
  char* const start = static_cast<char*>(memory) - cache_line;
  const std::size_t bytes = reinterpret_cast<Header*>(start)->bytes_on_heap;
  bytes == 0 ? std::free(start) : heap().put_back(start, bytes);
}

void trim_memory(std::size_t kept) noexcept { heap().trim(kept); }

std::size_t available_memory() {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const auto kilobytes = read_number("/proc/meminfo", "MemAvailable:");
  std::size_t available = kilobytes ? *kilobytes << 10 : static_cast<std::size_t>(sysconf(_SC_AVPHYS_PAGES)) * page;
  const auto cap = [&](std::optional<std::size_t> limit, std::optional<std::size_t> used) {
    if (limit && used) available = std::min(available, *limit - std::min(*limit, *used));
  };
  cap(read_number("/sys/fs/cgroup/memory.max"), read_number("/sys/fs/cgroup/memory.stat", "anon"));
  cap(read_number("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
      read_number("/sys/fs/cgroup/memory/memory.stat", "total_rss"));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    cap(limit.rlim_cur, read_number("/proc/self/statm").value_or(0) * page);
  }
  return available;
}

}  // namespace proxsplit::cpu
