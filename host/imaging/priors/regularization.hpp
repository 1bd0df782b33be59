#pragma once

#include "proxsplit/algorithms.hpp"
#include "proxsplit/imaging.hpp"
#include "terms/pixel_functions.hpp"
#include "terms/resampling.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

/// λ·R on a domain within a grid. Its variable is the picture, followed for TGV by a vector field.
struct Regularization {
  Regularizer kind;
  double weight;
  double intensity_scale;
  Spacing spacing;  ///< with x at 1
  Shape grid;
  pixel::Box domain;
  std::shared_ptr<const Array> steering{};

  struct Summand {
    Stencil stencil;
    Penalty penalty;
  };
  /// R is the sum of each summand's penalty of its stencil. `steered` weighs the differences in between.
  std::vector<Summand> summands() const;
  std::vector<Term> terms() const;
  /// Of the first summand.
  Penalty penalty() const;
  /// The first summand's stencil, wrapped around the grid so that an FFT diagonalises it.
  Operator periodic_differences() const { return stencil_operator(summands()[0].stencil, grid, std::nullopt); }

  std::vector<int> axes() const { return grid.depth > 1 ? std::vector{0, 1, 2} : std::vector{0, 1}; }
  /// The differences of a sample, over all summands, and the further variables that they need.
  double components() const;
  Shape variable_shape() const;
  /// The variable that holds this picture, and the picture in a variable.
  Array variable_from(Array picture) const;
  Array picture_in(const Array& variable) const { return variable.part(0, grid); }
  /// A function or an operator of the picture, as one of the variable.
  Function on_variable(const Function& function) const;
  Operator on_variable(const Operator& op) const;

  double value(const Array& variable) const;

  /// Whether fused steps exist for it.
  bool fusable() const;
  template <int Dimensions>
  pixel::Gradient<Dimensions> gradient() const {
    return {domain, 1 / spacing[2]};
  }
  pixel::Steered steered() const { return {domain, field(*steering)}; }
  void steer(pixel::Weighting weighting, const Array& in, Array& out) const;
};

/// Nearly a Gaussian within each plane, in steps of one pixel's reach and a variance of at most 0.6.
void smooth(Array& planes, Array& spare, double variance);

/// Edge-following weights for Regularizer::steered from an estimate of the picture; with `follow` false, none.
std::shared_ptr<const Array> steering_for(const Array& picture, double intensity_scale, bool follow);

}  // namespace proxsplit::detail
