// Device memory that is shared with other libraries.
#pragma once

#include <mutex>

#include "module.hpp"

namespace proxsplit::python {

/// The results of a plan. Another library may hold one for long, let go of it on any thread, and still have work on it
/// queued on a stream that we do not know. So a block is used again or freed only after a wait for the whole device.
class ResultStore : public std::enable_shared_from_this<ResultStore> {
 public:
  explicit ResultStore(Context context) : context_(std::move(context)) {}
  ~ResultStore() { release(std::move(returned_)); }
  ResultStore(const ResultStore&) = delete;
  ResultStore& operator=(const ResultStore&) = delete;

  nb::ndarray<nb::array_api> empty_like(const Readable& like);

 private:
  struct Block {
    void* memory;
    std::size_t bytes;
  };
  Block take(std::size_t bytes);
  void give_back(Block block) noexcept;
  void release(std::vector<Block> blocks) noexcept;
  bool device_is_idle() noexcept;

  Context context_;
  std::mutex mutex_;
  std::vector<Block> returned_;
};

}  // namespace proxsplit::python
