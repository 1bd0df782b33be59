#pragma once

#include <vector>

#include "proxsplit/solve.hpp"

namespace proxsplit::detail {

/// Estimates how far the objective still has to fall from how much it moved lately.
class ExcessEstimator {
 public:
  /// Returns the estimate; infinite while there is too little history.
  double add(int iteration, double objective);
  /// How far the objective has moved over the last 30% of the iterations.
  double late_spread() const;

 private:
  /// The objective's range from a fraction of the way through until now.
  double spread_since(double fraction) const;

  struct Sample {
    double iteration, objective;
  };
  std::vector<Sample> history_;
};

/// The change between two iterates relative to their size, in the metric of the steps. Waits once.
class FixedPointResidual {
 public:
  double measure(Iterate before, const Iterate& after, const Steps& steps);

 private:
  double first_change_ = 0;  // the yardstick when the variables tend to zero
};

}  // namespace proxsplit::detail
