#include "proxsplit/solve.hpp"

#include <algorithm>
#include <chrono>

#include "algorithms/stopping.hpp"
#include "core/engine.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// A check makes the host wait and costs an iteration or two, so checks thin out as the run grows long.
int iterations_until_check(int done, int least) { return std::max(least, 8 * std::min(done / 64, 8)); }

class Driver {
  using Clock = std::chrono::steady_clock;

 public:
  Driver(Algorithm& algorithm, const SolveOptions& options) : algorithm_(algorithm), options_(options) {}

  Summary run() {
    while (!stop_ && iterations_left() > 0)
      run_to_check(std::min(iterations_until_check(progress_.iteration, options_.check_interval), iterations_left()));
    if (!stop_ && algorithm_.remaining() == 0) stop_ = StopReason::schedule;
    if (std::isnan(progress_.objective)) progress_.objective = objective();
    if (!std::isfinite(progress_.objective) && !std::isfinite(norm(algorithm_.solution())))
      stop_ = StopReason::non_finite;
    return {stop_.value_or(StopReason::max_iterations),
            progress_.iteration,
            progress_.objective,
            progress_.criterion,
            seconds(),
            algorithm_.steps()};
  }

 private:
  int iterations_left() const {
    const int allowed = options_.max_iterations - progress_.iteration;
    return std::min(allowed, algorithm_.remaining().value_or(allowed));
  }

  void run_to_check(int iterations) {
    const bool checking = options_.tolerance > 0 && !algorithm_.remaining();
    if (checking && options_.criterion == Criterion::fixed_point) {
      advance(iterations - 1, true);
      Iterate before = algorithm_.state();
      advance(1, false);
      progress_.criterion = residual_.measure(std::move(before), algorithm_.state(), algorithm_.steps());
    } else {
      advance(iterations, false);
      if (checking && !stop_) measure_objective();
    }
    if (stop_) return;
    if (std::isnan(progress_.criterion)) {
      stop_ = StopReason::non_finite;
      return;
    }
    notify();
    if (checking && progress_.criterion <= options_.tolerance) {
      stop_ = options_.criterion == Criterion::gap ? StopReason::gap : StopReason::tolerance;
    }
  }

  void measure_objective() {
    progress_.objective = objective();
    if (!std::isfinite(progress_.objective)) {
      // Either a constraint is not met yet, or the iterates have blown up.
      progress_.criterion = std::isfinite(norm(algorithm_.solution())) ? HUGE_VAL : NAN;
    } else if (options_.criterion == Criterion::gap) {
      progress_.criterion = options_.gap();
    } else {
      const double excess = excess_.add(progress_.iteration, progress_.objective);
      progress_.criterion =
          excess == 0 ? 0 : excess / std::max(std::abs(progress_.objective), options_.objective_floor);
      // At the floor the objective only jitters by rounding, which the estimate would take for a slow descent.
      if (std::isfinite(excess) && options_.objective_floor > 0)
        progress_.criterion = std::min(progress_.criterion, excess_.late_spread() / options_.objective_floor);
    }
  }

  /// The last iteration before a check is reported after it.
  void advance(int iterations, bool trace_last) {
    const int at_once = options_.trace || options_.relaxation ? 1 : iterations;
    for (int left = iterations; left > 0 && !stop_; left -= at_once) {
      algorithm_.advance(at_once, next_rho());
      progress_.iteration += at_once;
      progress_.objective = NAN;
      if (options_.trace && (left > 1 || trace_last)) notify();
    }
  }

  double next_rho() const {
    if (!options_.relaxation) return algorithm_.steps().rho;
    const double rho = options_.relaxation(progress_.iteration);
    const auto bound = algorithm_.steps().rho_bound;
    require<UnsafeSteps>(bound.has_value(), "unsafe steps: this algorithm is proved only for a constant rho");
    require<UnsafeSteps>(rho >= 0 && rho <= *bound, "unsafe steps: a sequence needs 0 <= rho <= ", *bound,
                         ", but rho = ", rho, " at iteration ", progress_.iteration);
    return rho;
  }

  void notify() {
    if (!options_.callback) return;
    if (!context_ && (options_.trace || options_.tolerance == 0)) context_ = algorithm_.solution().context();
    if (options_.trace) context_->synchronize();
    // With no checks nothing else waits, and progress and cancelling would only concern the queue.
    if (options_.tolerance == 0 && !options_.trace) engine(*context_).backend().keep_pace();
    progress_.seconds = seconds();
    const Clock::time_point paused = Clock::now();
    if (options_.trace && std::isnan(progress_.objective)) progress_.objective = objective();
    if (!options_.callback(progress_)) stop_ = StopReason::cancelled;
    start_ += Clock::now() - paused;
  }

  double objective() const { return options_.objective ? options_.objective() : algorithm_.objective(); }
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  Algorithm& algorithm_;
  const SolveOptions& options_;
  Clock::time_point start_ = Clock::now();
  std::optional<Context> context_;
  Progress progress_;
  std::optional<StopReason> stop_;
  ExcessEstimator excess_;
  FixedPointResidual residual_;
};

}  // namespace

const char* to_string(StopReason reason) {
  constexpr std::array names{"tolerance", "gap", "max_iterations", "cancelled", "non_finite", "schedule"};
  return names.at(static_cast<std::size_t>(reason));
}

Summary solve(Algorithm& algorithm, const SolveOptions& options) {
  require(options.tolerance >= 0, "the tolerance cannot be ", options.tolerance);
  require(options.max_iterations >= 0, "the number of iterations cannot be ", options.max_iterations);
  require(options.check_interval > 0, "the interval between checks cannot be ", options.check_interval);
  require(options.criterion != Criterion::gap || options.gap, "stopping on a gap needs SolveOptions::gap");
  return Driver(algorithm, options).run();
}

}  // namespace proxsplit
