#include "cpu/thread_pool.hpp"

#include <sched.h>

#include <algorithm>
#include <chrono>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "backend.hpp"

int proxsplit::backend::usable_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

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
#elif defined(__aarch64__)
    asm volatile("isb");
#endif
  }
  value.wait(old);
}

}  // namespace

ThreadPool::ThreadPool(int threads) : size_(threads > 0 ? threads : backend::usable_cores()), shares_(size_) {}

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
  unfinished_ = static_cast<int>(tasks);
  const auto share_start = [&](int thread) { return static_cast<std::int32_t>((tasks * thread + size_ - 1) / size_); };
  for (int thread = 0; thread < size_; ++thread) shares_[thread].left = {share_start(thread), share_start(thread + 1)};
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
  int finished = 0;
  for (int i = 0; i < size_; ++i) {
    std::atomic<Range>& share = shares_[(thread + i) % size_].left;
    const bool own = i == 0;  // helpers take from the far end
    for (Range left = share; left.first < left.end;) {
      if (!share.compare_exchange_weak(left, own ? Range{left.first + 1, left.end} : Range{left.first, left.end - 1}))
        continue;
      (*task_)(own ? left.first : left.end - 1, thread);
      ++finished;
      left = share;
    }
  }
  if (finished > 0 && (unfinished_ -= finished) == 0) unfinished_.notify_all();
}

}  // namespace proxsplit::cpu
