// Between the caller's views and the solver's arrays.
#pragma once

#include "imaging/pieces/boxes.hpp"
#include "proxsplit/imaging.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

inline Region all_of(const Shape& shape) { return {{}, extents(shape)}; }

/// The step between an integer type's numbers, on the solvers' scale. 0 for floats.
inline double one_count(SampleType type) { return full_scale(type) > 1 ? 1 / full_scale(type) : 0; }

/// An array as a picture of floats.
View view_of(const Array& planes);

/// A picture, and the pixels that are marked in it. The mask may be absent.
struct Masked {
  ConstView picture, mask;

  Masked region(const Region& box) const { return {picture.region(box), mask.region(box)}; }
  /// Every step-th pixel along each axis.
  Masked thinned(Index step) const;
};

/// Checks the views of one call against each other and the context.
void check_views(const Context& context, const Masked& input, ConstView output);

/// Whether squares of its samples, or of their errors, would leave the range of a float. It looks only at host memory.
bool is_beyond_floats(const Masked& input);

class Transfer {
 public:
  Transfer(Context context, std::function<void()> release_pages);

  const Context& context() const { return context_; }

  /// The picture at `origin` of a grid, in which all else, and what is masked or not finite, is NaN.
  Array load(const Masked& input, const Shape& grid, Triple origin = {});
  Array load(const Masked& input) { return load(input, input.picture.shape); }
  /// Writes the part of `from` at `origin`, in the numbers of `source_type`; with a mask, only the marked pixels.
  /// Returns how many samples were out of range.
  Index store(const Array& from, Triple origin, View to, SampleType source_type, ConstView mask = {});
  void copy(ConstView from, View to);
  /// A picture from the host on the GPU, so that all who look at it share one upload.
  struct Resident {
    Masked views;
    std::array<std::shared_ptr<void>, 2> memory{};
  };
  Resident resident(const Masked& input);
  /// What it takes beside the arrays, to stage samples and a mask.
  static double bytes_needed(const Shape& piece, SampleType type) {
    return static_cast<double>(piece.size()) * (bytes_per_sample(type) + 1);
  }
  /// For each block, the count of pixel::CountMarked; and then for each, its bits.
  std::vector<double> count_marked(ConstView mask, const Shape& blocks);

 private:
  /// A view that kernels can read, and the memory behind it if it had to be copied.
  struct Staged {
    pixel::Samples samples;
    std::shared_ptr<void> memory;
  };
  Staged stage(ConstView view);
  bool needs_staging(ConstView view) const;
  void copy_on_host(ConstView from, View to, ConstView mask = {});
  backend::Backend& backend_for(Memory memory);

  Context context_;
  std::unique_ptr<backend::Backend> host_;  // beside a CUDA context, to pack and unpack
  std::function<void()> release_pages_;
};

}  // namespace proxsplit::detail
