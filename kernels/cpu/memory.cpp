#include "cpu/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <string>

#include "proxsplit/errors.hpp"

namespace proxsplit::cpu {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t smallest_mapping = SIZE_MAX;  // the sanitizer guards only what comes from malloc
#else
constexpr std::size_t smallest_mapping = huge_page;
#endif

/// Stands in the cache line before the memory.
struct Header {
  void* base;
  std::size_t mapped_bytes;  // 0 for memory from malloc
};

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
  Header header{nullptr, 0};
  char* memory = nullptr;
  if (bytes < smallest_mapping) {
    if (posix_memalign(&header.base, cache_line, bytes + cache_line) == 0) {
      memory = static_cast<char*>(header.base) + cache_line;
    }
  } else {
    // Arrays start at different offsets, or the same pixel of each would compete for one cache set.
    static std::atomic<std::size_t> counter;
    const std::size_t stagger = (1 + counter++ % 16) * 69 * cache_line;
    header.mapped_bytes = bytes + stagger + huge_page + huge_page / 2;
    header.base = mmap(nullptr, header.mapped_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (header.base != MAP_FAILED) {
      char* aligned = static_cast<char*>(header.base) + (-reinterpret_cast<std::uintptr_t>(header.base) % huge_page);
      madvise(aligned, (bytes + stagger + huge_page / 2) / huge_page * huge_page, MADV_HUGEPAGE);
      memory = aligned + stagger;
    }
  }
  if (memory == nullptr) throw OutOfMemory("cannot allocate " + std::to_string(bytes >> 20) + " MB of host memory");
  *reinterpret_cast<Header*>(memory - cache_line) = header;
  return memory;
}

void release_aligned(void* memory) noexcept {
  if (memory == nullptr) return;
  const Header header = *reinterpret_cast<Header*>(static_cast<char*>(memory) - cache_line);
  if (header.mapped_bytes == 0) {
    std::free(header.base);
  } else {
    munmap(header.base, header.mapped_bytes);
  }
}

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
