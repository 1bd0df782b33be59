// From a model to its minimiser.
#pragma once

#include "imaging/model.hpp"

namespace proxsplit::detail {

/// An algorithm at work on a model.
struct Solver {
  std::string name;
  AlgorithmPtr algorithm;
  /// The current variable on the model's grid, within the constraint. It may share the algorithm's memory.
  std::function<Array()> estimate;
  /// The dual of the regulariser's first term, on the algorithm's own grid.
  std::function<Array()> dual;
  /// The model's objective at the estimate, if the algorithm has a quicker way to it.
  std::function<double()> objective;
};

/// `start` is a variable on the model's grid; `duals` may hold a Chambolle–Pock dual. Tests turn fusing off.
Solver make_solver(const Model& model, const RunOptions& options, Array start, std::vector<Array> duals = {},
                   bool fuse = true);

/// Runs a solver to the stop that the options ask for.
Result run_solver(const Model& model, Solver& solver, const RunOptions& options, int check_interval = 8);

/// The most that such a model, its solver and its stop take, in arrays the size of its grid.
double arrays_to_solve(const Outline& outline, const RunOptions& options, const Context& context);

}  // namespace proxsplit::detail
