#pragma once

#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {

/// Any of imaging_algorithms() but ADMM, at work on the model.
Solver primal_dual(const std::string& name, const Model& model, const RunOptions& options, const StepOptions& steps,
                   Iterate start, bool fuse);
double primal_dual_arrays(const std::string& name, const Outline& outline, const Context& context);

}  // namespace proxsplit::detail
