#include "cpu/heap.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdint>

namespace proxsplit::cpu {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
/// Arrays of up to a quarter of this share a mapping.
constexpr std::size_t shared_bytes = 32 * huge_page;

char* next_huge_page(char* place) { return place + -reinterpret_cast<std::uintptr_t>(place) % huge_page; }

}  // namespace

Heap::Mapping::Mapping(std::size_t bytes)
    : size_((bytes + huge_page - 1) / huge_page * huge_page),
      base_(mmap(nullptr, size_ + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) {
  if (base_ == MAP_FAILED) return;
  start_ = next_huge_page(static_cast<char*>(base_));
  madvise(start_, size_, MADV_HUGEPAGE);
  free_[start_] = size_;
}

Heap::Mapping::~Mapping() {
  if (base_ != MAP_FAILED) munmap(base_, size_ + huge_page);
}

// The lowest that fits, which is the likeliest to have been touched.
char* Heap::Mapping::take(std::size_t bytes) {
  const auto fit = std::ranges::find_if(free_, [&](const auto& range) { return range.second >= bytes; });
  if (fit == free_.end()) return nullptr;
  const auto [memory, length] = *fit;
  if (length > bytes) free_[memory + bytes] = length - bytes;
  free_.erase(memory);
  return memory;
}

bool Heap::Mapping::put_back(char* memory, std::size_t bytes) {
  if (reinterpret_cast<std::uintptr_t>(memory) - reinterpret_cast<std::uintptr_t>(start_) >= size_) return false;
  if (const auto next = free_.extract(memory + bytes)) bytes += next.mapped();
  const auto after = free_.lower_bound(memory);
  const bool joins = after != free_.begin() && std::prev(after)->first + std::prev(after)->second == memory;
  (joins ? std::prev(after)->second : free_[memory]) += bytes;
  return true;
}

std::size_t Heap::Mapping::trim(std::size_t kept) {
  for (const auto& [memory, length] : free_) {
    const std::size_t stays = std::min(kept, length);
    char* const first = next_huge_page(memory + stays);
    if (first < memory + length) madvise(first, (memory + length - first) / huge_page * huge_page, MADV_DONTNEED);
    kept -= stays;
  }
  return kept;
}

char* Heap::take(std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  for (Mapping& mapping : mappings_) {
    if (char* memory = mapping.take(bytes)) return memory;
  }
  mappings_.remove_if([](const Mapping& mapping) { return mapping.is_unused(); });
  for (const std::size_t size : {4 * bytes > shared_bytes ? bytes : shared_bytes, bytes}) {
    if (char* memory = mappings_.emplace_back(size).take(bytes)) return memory;
    mappings_.pop_back();
  }
  return nullptr;
}

void Heap::put_back(char* memory, std::size_t bytes) {
  const std::lock_guard lock(mutex_);
  for (Mapping& mapping : mappings_) {
    if (mapping.put_back(memory, bytes)) return;
  }
}

void Heap::trim(std::size_t kept) {
  const std::lock_guard lock(mutex_);
  for (auto mapping = mappings_.begin(); mapping != mappings_.end();) {
    if (mapping->is_unused() && mapping->size() > kept) {
      mapping = mappings_.erase(mapping);
    } else {
      kept = (mapping++)->trim(kept);
    }
  }
}

}  // namespace proxsplit::cpu
