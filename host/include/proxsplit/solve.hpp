// The one driver of all algorithms: stopping, callbacks and the summary.
#pragma once

#include <functional>
#include <limits>

#include "proxsplit/array.hpp"

namespace proxsplit {

/// The variables of an algorithm. Absent duals start at zero.
struct Iterate {
  Iterate(Array primal_variable, std::vector<Array> dual_variables = {})
      : primal(std::move(primal_variable)), duals(std::move(dual_variables)) {}
  Array primal;
  std::vector<Array> duals;
};

/// The parameters in use.
struct Steps {
  double tau = 0;
  std::vector<double> sigma;  ///< one per term
  std::optional<double> eta;
  double rho = 1;
  /// The theorem's bound on ρ for these steps. None if the algorithm cannot vary ρ; infinite if checks are off.
  std::optional<double> rho_bound;
};

class Algorithm {
 public:
  virtual ~Algorithm() = default;

  /// Iterates, with no check of ρ and no wait for the device.
  virtual void advance(int iterations, double rho) = 0;
  /// The estimate of the minimiser: the last output of prox f where there is one, never the relaxed variable.
  virtual const Array& solution() = 0;
  /// The unrelaxed duals that go with solution(). For ADMM, y.
  virtual std::vector<Array> dual_solution() { return state().duals; }
  /// A copy of the variables, from which the same algorithm can be started again.
  virtual Iterate state() = 0;
  /// At solution(). Infinite while a constraint that is met only in the limit is not; NaN if a term has no value.
  virtual double objective() = 0;
  virtual const Steps& steps() const = 0;
  /// The iterations that are left of a fixed schedule, which solve() follows to its end with no test of convergence.
  /// None for an algorithm that goes on until it is stopped.
  virtual std::optional<int> remaining() const { return std::nullopt; }
};

enum class Criterion {
  /// The change of all variables in one iteration, relative to their size.
  fixed_point,
  /// The objective's relative excess over its optimum, extrapolated from its history. An estimate, not a proof.
  objective,
  /// What SolveOptions::gap returns.
  gap,
};

/// With `schedule` all the planned work was done, and nothing is claimed about the distance to an optimum.
enum class StopReason { tolerance, gap, max_iterations, cancelled, non_finite, schedule };
const char* to_string(StopReason reason);

struct Progress {
  int iteration = 0;
  /// Since the start, without the time spent in callbacks or on objectives computed only for them.
  double seconds = 0;
  /// NaN if it was not computed at this iteration.
  double objective = std::numeric_limits<double>::quiet_NaN();
  /// The criterion at the last check; infinite before there is one.
  double criterion = std::numeric_limits<double>::infinity();
  /// While a PSF is being found, the share of that work that is done.
  std::optional<double> estimating{};
};

/// Returns false to cancel.
using Callback = std::function<bool(const Progress&)>;

struct SolveOptions {
  Criterion criterion = Criterion::fixed_point;
  /// With 0, exactly max_iterations are run.
  double tolerance = 1e-5;
  int max_iterations = 10000;
  /// The iterations between checks, at first: long runs check less often.
  int check_interval = 8;
  /// ρ for each iteration, counted from 0, in place of the constant. Each is checked against the bound; keeping
  /// Σ ρ(bound − ρ) infinite is up to you.
  std::function<double(int iteration)> relaxation{};
  /// Replaces Algorithm::objective.
  std::function<double()> objective{};
  /// Objectives below this count as this, so that an optimum of zero can be reached. A run also stops once the
  /// objective has lately moved by less than the tolerance times this.
  double objective_floor = 0;
  std::function<double()> gap{};
  /// Called at every check.
  Callback callback{};
  /// Calls it after every iteration instead, with the objective. Slower, but the iterates are the same.
  bool trace = false;
};

struct Summary {
  StopReason stop_reason = StopReason::max_iterations;
  int iterations = 0;
  double objective = 0;
  double criterion = std::numeric_limits<double>::infinity();
  double seconds = 0;
  Steps steps;

  bool converged() const {
    return stop_reason == StopReason::tolerance || stop_reason == StopReason::gap ||
           stop_reason == StopReason::schedule;
  }
};

/// Can be called again to go on from where it stopped.
Summary solve(Algorithm& algorithm, const SolveOptions& options = {});

}  // namespace proxsplit
