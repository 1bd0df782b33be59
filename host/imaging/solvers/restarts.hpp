#pragma once

#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {

/// In a wide hole Chambolle–Pock carries a wave to and fro for thousands of iterations. This restarts a solver that is
/// slow from the mean of its iterates, in which the wave cancels, and balances its steps by how far the primal and the
/// dual have moved (Applegate et al., 2021). The model must outlive it.
Solver with_restarts(const Model& model, Solver solver);
/// What that adds to the solver's arrays.
double restart_arrays(const Regularization& r);

}  // namespace proxsplit::detail
