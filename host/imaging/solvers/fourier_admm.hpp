#pragma once

#include "imaging/solvers/solver.hpp"
#include "imaging/solvers/x_step.hpp"

namespace proxsplit::detail {

Penalties default_penalties(const Model& model);

/// Short ADMM with the splits Lx, Ax and x. Every prox is pixelwise and the x-step is a division of spectra: the
/// differences wrap around the grid, and those outside the domain have no weight. `warm` is the state of an earlier
/// solver with the same penalty ratios; without it the start is `start`.
Solver fourier_admm(const Model& model, const Penalties& penalties, const StepOptions& options, Array start, bool fuse,
                    std::optional<Iterate> warm = std::nullopt);
bool fuses_admm(const Outline& outline);
double fourier_admm_arrays(const Outline& outline, const Context& context);

}  // namespace proxsplit::detail
