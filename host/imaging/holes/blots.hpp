// A flat mask as runs of pixels, so that the work on it follows what it marks.
#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

struct Run {
  int y, first, end;
};

/// Marked pixels that hang together, by their sides or their corners.
struct Blot {
  Region box;
  /// From top to bottom.
  std::vector<Run> runs{};
  Index area = 0, outline = 0;
  /// The unmarked parts that it encloses.
  Index islands = 1;

  /// Those of its runs that lie in a region, cut to it.
  std::vector<Run> runs_in(const Region& region) const;
};

/// None if the marks are scattered so finely that runs would save nothing.
std::optional<std::vector<Blot>> blots_in(Transfer& transfer, ConstView mask);

/// A dense mask in host memory.
class HostMask {
 public:
  explicit HostMask(const Shape& picture)
      : shape_(picture.with_channels(1)), bytes_(std::make_shared<std::vector<std::uint8_t>>(shape_.size())) {}

  void mark(const Run& run, bool marked = true) const {
    std::fill(row(run.y) + run.first, row(run.y) + run.end, marked ? 255 : 0);
  }
  std::uint8_t* row(Index y) const { return bytes_->data() + y * shape_.width; }
  View view() const { return dense_view(bytes_->data(), shape_); }
  const std::shared_ptr<std::vector<std::uint8_t>>& bytes() const { return bytes_; }

 private:
  Shape shape_;
  std::shared_ptr<std::vector<std::uint8_t>> bytes_;
};

HostMask mask_of(const std::vector<Blot>& blots, const Shape& picture);

}  // namespace proxsplit::detail
