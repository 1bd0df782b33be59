#include "imaging/pyramid.hpp"

#include "terms/resampling.hpp"

namespace proxsplit::detail {

Array refined(const Array& coarse, const Shape& fine, const Array& known) {
  Array finer = Array::uninitialized(coarse.context(), fine);
  backend_of(coarse).launch(pixel::Refine{field(finer), field(known), field(coarse), channels_of(coarse),
                                          grid_of(coarse.shape()), grid_of(fine)},
                            grid_of(coarse.shape()));
  return finer;
}

Array smoothed_by_pyramid(const Array& picture, int levels) {
  return levels == 0 ? alias(picture) : refined(smoothed_by_pyramid(coarsened(picture), levels - 1), picture.shape());
}

double count_known(const Array& picture) {
  return fold(picture, pixel::Moment{{}, field(picture), 0}, elements(picture));
}

Array fill_coarse_to_fine(const Array& known, const Polish& polish) {
  backend::Backend& backend = backend_of(known);
  std::vector<Array> levels;
  levels.push_back(alias(known));
  while (levels.back().shape().pixels() > 1) {
    Array coarse = coarsened(levels.back());
    backend.reduce(pixel::Moment{{}, field(coarse), 0}, elements(coarse));
    levels.push_back(std::move(coarse));
  }
  const std::vector<double> counts = backend.collect();
  if (counts.empty()) return known;
  std::size_t level = 1;
  while (level < levels.size() && counts[level - 1] < static_cast<double>(levels[level].size())) ++level;
  require<InvalidData>(level < levels.size(), "no pixel is known");

  Array estimate = alias(levels[level]);
  while (level-- > 0) {
    estimate = refined(estimate, levels[level].shape(), levels[level]);
    if (level > 0 && polish) polish(levels[level], estimate);
  }
  return estimate;
}

}  // namespace proxsplit::detail
