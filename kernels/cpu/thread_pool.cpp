#include "cpu/thread_pool.hpp"

#include <sched.h>

#include <algorithm>
#include <chrono>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace proxsplit::cpu {
namespace {

/// Denormals, which flat and black pictures produce in plenty, are a hundred times slower on x86.
class FlushDenormals {
#if defined(__SSE2__)
 public:
  FlushDenormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON); }
  ~FlushDenormals() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

/// Spins for about as long as a wake-up takes, then sleeps.
void wait_for_change(const std::atomic<int>& value, int old) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(150);
  while (value == old && std::chrono::steady_clock::now() < deadline) {
#if defined(__SSE2__)
    for (int i = 0; i < 8; ++i) _mm_pause();
#endif
  }
  value.wait(old);
}

int usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

}  // namespace

ThreadPool::ThreadPool(int threads) : size_(threads > 0 ? threads : usable_cores()) {}

ThreadPool::~ThreadPool() {
  closing_ = true;
  ++generation_;
  generation_.notify_all();
  for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::run(std::int64_t tasks, const Task& task) {
  [[maybe_unused]] const FlushDenormals flush;
  if (tasks <= 1 || size_ == 1) {
    for (std::int64_t i = 0; i < tasks; ++i) task(i, 0);
    return;
  }
  while (static_cast<int>(workers_.size()) + 1 < size_) {
    workers_.emplace_back(&ThreadPool::work, this, static_cast<int>(workers_.size()) + 1);
  }
  task_ = &task;
  count_ = tasks;
  unfinished_ = static_cast<int>(tasks);
  unclaimed_ = static_cast<int>(tasks);
  ++generation_;
  generation_.notify_all();
  drain(0);
  for (int left = unfinished_; left != 0; left = unfinished_) wait_for_change(unfinished_, left);
}

void ThreadPool::work(int thread) {
  [[maybe_unused]] const FlushDenormals flush;
  for (int seen = generation_; !closing_; seen = generation_) {
    drain(thread);
    wait_for_change(generation_, seen);
  }
}

void ThreadPool::drain(int thread) {
  for (int left = unclaimed_; left > 0;) {
    if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
    (*task_)(count_ - left, thread);
    if (--unfinished_ == 0) unfinished_.notify_all();
    left = unclaimed_;
  }
}

}  // namespace proxsplit::cpu
