#include "imaging/holes/cores.hpp"

#include "imaging/inspect/regions.hpp"

namespace proxsplit::detail {

Array saturated_cores(const Array& known, const Array& whole) {
  const Shape& shape = known.shape();
  if (shape.depth > 1 || shape.channels > 1 || !(largest_of(whole) > largest_of(known))) return {};
  const std::vector<double> around = known.to_vector();
  const std::vector<double> hidden = whole.to_vector();
  const double sky = -largest_of(known, -1);
  std::vector<bool> marks(around.size());
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] = std::isnan(around[i]) && !std::isnan(hidden[i]);
  std::vector<double> levels;
  for (const std::vector<Index>& hole : regions_in(marks, shape.width)) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    double rim = -HUGE_VAL;
    for (const Index place : hole) {
      low = std::min(low, hidden[place] - sky);
      high = std::max(high, hidden[place] - sky);
      for (const Index beside : {place - 1, place + 1, place - shape.width, place + shape.width}) {
        if (beside >= 0 && beside < shape.size()) rim = std::fmax(rim, around[beside] - sky);
      }
    }
    // A flat field leaves the top a little uneven. A hot pixel or a ray's track has no slopes.
    if (!(low > 0.9 * high && rim > 0.5 * low && rim < low)) continue;
    levels.resize(around.size(), NAN);
    for (const Index place : hole) levels[place] = hidden[place];
  }
  return levels.empty() ? Array() : Array(known.context(), shape, levels);
}

}  // namespace proxsplit::detail
