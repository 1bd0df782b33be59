// The automatic weight.
#pragma once

#include "imaging/choice/trials.hpp"

namespace proxsplit::detail {

struct Fit {
  double weight;
  /// The lower, the more plainly the model explains the data. Comparable between encodings.
  double cost;
  /// It is made of flat areas, so that TV suits it better than the texture prior.
  bool is_drawing = false;
};

/// The weight for the noise that trials leave in their residual. `keep_going` is asked between them.
Fit fit_weight(Trials& trials, const Recipe& recipe, bool may_be_drawing, const std::function<bool()>& keep_going);

}  // namespace proxsplit::detail
