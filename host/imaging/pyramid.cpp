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

Array interpolated(const Array& known) {
  return known.shape().pixels() == 1 ? known : refined(interpolated(coarsened(known)), known.shape(), known);
}

double count_known(const Array& picture) { return ask_count(picture); }

Array fill_coarse_to_fine(const Array& known, const Polish& polish) {
  std::vector<Array> levels;
  std::vector<Asked> counts;
  levels.push_back(alias(known));
  while (levels.back().shape().pixels() > 1) {
    levels.push_back(coarsened(levels.back()));
    counts.push_back(ask_count(levels.back()));
  }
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
