#include "imaging/pyramid.hpp"

#include "core/engine.hpp"

namespace proxsplit::detail {

double count_known(const Array& picture) {
  return fold(picture, pixel::Moment{{}, field(picture), 0}, elements(picture));
}

Array fill_coarse_to_fine(const Array& known, const Polish& polish) {
  backend::Backend& backend = backend_of(known);
  std::vector<Array> levels;
  levels.push_back(alias(known));
  while (levels.back().shape().pixels() > 1) {
    const Shape fine = levels.back().shape();
    Array coarse = Array::uninitialized(
        known.context(), {(fine.width + 1) / 2, (fine.height + 1) / 2, (fine.depth + 1) / 2, fine.channels});
    backend.launch(pixel::Coarsen{field(coarse), field(levels.back()), channels_of(known), grid_of(fine)},
                   grid_of(coarse.shape()));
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
    Array finer = uninitialized_like(levels[level]);
    backend.launch(pixel::Refine{field(finer), field(levels[level]), field(estimate), channels_of(known),
                                 grid_of(estimate.shape())},
                   grid_of(finer.shape()));
    estimate = std::move(finer);
    if (level > 0 && polish) polish(levels[level], estimate);
  }
  return estimate;
}

}  // namespace proxsplit::detail
