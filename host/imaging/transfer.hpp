// Between the caller's views and the solver's arrays.
#pragma once

#include "proxsplit/imaging.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

inline Region all_of(const Shape& shape) { return {{}, extents(shape)}; }

/// Checks the views of one call against each other and the context.
void check_views(const Context& context, ConstView input, ConstView output, ConstView mask);

/// Every n-th pixel, such that at most `most` remain.
ConstView thinned(ConstView view, Index most);
Index thinning_step(const Shape& shape, Index most);
/// The pixels from which the intensity scale is taken.
inline constexpr Index scale_sample_pixels = 1 << 17;

struct Statistics {
  double count = 0, mean = 0, deviation = 0;
  /// Never 0, so that it can divide.
  double intensity_scale() const;
};
/// Of the known samples. The deviation is within channels, so a colour cast does not count as contrast.
Statistics statistics_of(const Array& picture);

class Transfer {
 public:
  Transfer(Context context, std::function<void()> release_pages, bool srgb = false);

  /// The picture at `origin` of a grid, in which all else, and what is masked or not finite, is NaN.
  Array load(ConstView picture, ConstView mask, const Shape& grid, Triple origin = {});
  Array load(ConstView picture, ConstView mask) { return load(picture, mask, picture.shape); }
  /// Writes the part of `from` at `origin`, in the numbers of `source_type`; with a mask, only the marked pixels.
  /// Returns how many samples were out of range.
  Index store(const Array& from, Triple origin, View to, SampleType source_type, ConstView mask = {});
  void copy(ConstView from, View to);
  /// The number of marked pixels in each block of pixel::BlockMap::side.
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
  bool srgb_;
};

}  // namespace proxsplit::detail
