#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

namespace proxsplit::cpu {

/// Runs numbered tasks on the caller and a few workers. Each thread starts on the same share of them every time, and so
/// finds its rows in its own cache. Then it helps with the others' shares, and nobody waits for a thread that has
/// claimed no task, so a core lost to another process costs no more than its share.
class ThreadPool {
 public:
  /// `thread` is below size(), and differs between tasks that run at once. A task must not throw.
  using Task = std::function<void(std::int64_t task, int thread)>;

  /// With 0, as many threads as this process may use.
  explicit ThreadPool(int threads);
  ~ThreadPool();
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;

  int size() const { return size_; }
  /// Denormals count as zero while the tasks run; the caller's floating-point mode is restored.
  void run(std::int64_t tasks, const Task& task);

 private:
  struct alignas(8) Range {
    std::int32_t first, end;
  };
  /// The unclaimed tasks of a share, on a cache line of their own.
  struct alignas(64) Share {
    std::atomic<Range> left;
  };

  void work(int thread);
  void drain(int thread);

  int size_;
  const Task* task_ = nullptr;
  std::vector<Share> shares_;
  std::atomic<int> unfinished_ = 0, generation_ = 0;
  std::atomic<bool> closing_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace proxsplit::cpu
