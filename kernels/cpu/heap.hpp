// Where the CPU's arrays lie. A first touch of memory costs more than several passes over it, so what one array leaves
// is split or joined for the next, whatever its size, its context or its thread.
#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <mutex>

namespace proxsplit::cpu {

class Heap {
 public:
  /// Aligned as well as all the sizes are, up to a huge page. Null if the system has no more.
  char* take(std::size_t bytes);
  void put_back(char* memory, std::size_t bytes);
  /// Returns free memory to the system, but for the `kept` bytes that would be taken first.
  void trim(std::size_t kept);

 private:
  class Mapping {
   public:
    explicit Mapping(std::size_t bytes);
    ~Mapping();
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;

    char* take(std::size_t bytes);
    bool put_back(char* memory, std::size_t bytes);
    /// Returns what is left of `kept`.
    std::size_t trim(std::size_t kept);
    bool is_unused() const { return free_.size() == 1 && free_.begin()->second == size_; }
    std::size_t size() const { return size_; }

   private:
    std::size_t size_;
    void* base_;
    char* start_ = nullptr;
    std::map<char*, std::size_t> free_;
  };

  std::mutex mutex_;
  std::list<Mapping> mappings_;
};

}  // namespace proxsplit::cpu
