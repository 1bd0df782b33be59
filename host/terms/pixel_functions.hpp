// The general forms behind the public norms and data terms, which the imaging models use directly.
#pragma once

#include "core/engine.hpp"
#include "proxsplit/functions.hpp"

namespace proxsplit::detail {

/// A weighted norm of each pixel's channels, summed over the pixels.
struct Penalty {
  double weight = 1;
  double smoothing = 0;  ///< the Huber threshold
  bool separable = false;

  /// prox of σg*
  pixel::DualBall dual_ball(double sigma) const {
    return {weight, weight > 0 ? 1 / (1 + sigma * smoothing / weight) : 0.0, separable};
  }
  /// What prox of τg takes away.
  pixel::DualBall shrinkage(double tau) const { return Penalty{tau * weight, smoothing, separable}.dual_ball(1); }
  pixel::Norm norm() const { return {smoothing, separable}; }
  Function function() const;
};

/// The distance from observations, of which NaN ones are ignored. `white` is empty, or each channel's level.
/// `trust` is empty, or each one's weight.
Function data_function(pixel::Misfit misfit, Array observed, double background = 0,
                       const std::vector<double>& white = {}, Array trust = {});
/// The parts of its value: one for each white level, or just one.
std::vector<Asked> ask_data_value(const Array& predicted, pixel::Misfit misfit, const Array& observed,
                                  double background, const std::vector<double>& white, const Array& trust);

}  // namespace proxsplit::detail
