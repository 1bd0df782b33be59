#include "algorithms/stopping.hpp"

#include <algorithm>
#include <numbers>

#include "core/engine.hpp"

namespace proxsplit::detail {

double ExcessEstimator::spread_since(double fraction) const {
  const double start = fraction * history_.back().iteration;
  double low = history_.back().objective;
  double high = low;
  double spread = 0;
  for (std::size_t i = history_.size() - 1; i-- > 0;) {
    low = std::min(low, history_[i].objective);
    high = std::max(high, history_[i].objective);
    if (history_[i].iteration <= start) {
      // Between checks, interpolate as if the excess fell like 1/k².
      const auto level = [](double iteration) { return 1 / (iteration * iteration); };
      const double later = level(history_[i + 1].iteration);
      return spread + (high - low - spread) * (level(start) - later) / (level(history_[i].iteration) - later);
    }
    spread = high - low;
  }
  return HUGE_VAL;
}

double ExcessEstimator::late_spread() const { return spread_since(1 / std::numbers::sqrt2); }

double ExcessEstimator::add(int iteration, double objective) {
  history_.push_back({static_cast<double>(iteration), objective});
  // If the excess is C/k^p, the falls over [k/2, k/√2], [k/√2, k] and so on form a geometric series, whose tail is
  // what remains. The ratio is kept from claiming a fast rate, since convergence tends to slow down.
  const double late = late_spread();
  const double early = spread_since(0.5) - late;
  if (!std::isfinite(early)) return HUGE_VAL;
  const double ratio = early > 0 ? std::clamp(late / early, 0.5, 0.88) : 0.88;
  constexpr double safety = 1.5;
  return safety * late * ratio / (1 - ratio);
}

double FixedPointResidual::measure(Iterate before, const Iterate& after, const Steps& steps) {
  std::vector<Asked> sums;
  std::vector<double> step_sizes;
  const auto compare = [&](Array& old, const Array& now, double step) {
    old -= now;
    sums.insert(sums.end(), {ask_dot(old, old), ask_dot(now, now)});
    step_sizes.push_back(step);
  };
  compare(before.primal, after.primal, steps.tau);
  for (std::size_t m = 0; m < after.duals.size(); ++m) {
    compare(before.duals[m], after.duals[m], m < steps.sigma.size() ? steps.sigma[m] : steps.eta.value_or(steps.tau));
  }
  double change = 0;
  double size = 0;
  for (std::size_t m = 0; m < step_sizes.size(); ++m) {
    change += sums[2 * m] / step_sizes[m];
    size += sums[2 * m + 1] / step_sizes[m];
  }
  if (!std::isfinite(change + size)) return NAN;
  if (first_change_ == 0) first_change_ = change;
  return change == 0 ? 0 : std::sqrt(change / std::max(size, first_change_));
}

}  // namespace proxsplit::detail
