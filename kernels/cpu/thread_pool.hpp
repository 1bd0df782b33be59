#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

namespace proxsplit::cpu {

/// Runs numbered tasks on the caller and a few workers. Tasks are claimed one by one and nobody waits for a thread
/// that has claimed none, so a core lost to another process costs no more than its share.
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
  void work(int thread);
  void drain(int thread);

  int size_;
  const Task* task_ = nullptr;
  std::int64_t count_ = 0;
  std::atomic<int> unclaimed_ = 0, unfinished_ = 0, generation_ = 0;
  std::atomic<bool> closing_ = false;
  std::vector<std::thread> workers_;
};

}  // namespace proxsplit::cpu
