#pragma once

#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {

/// Proves how close a TV model's objective is to its optimum: any feasible point of the dual problem bounds the
/// optimum from below. docs/models.md derives the bounds.
class Certificate {
 public:
  explicit Certificate(const Model& model);
  /// (objective − bound) / bound, with the best bound so far; infinite while that is not positive.
  double relative_gap(Solver& solver, double objective);
  /// Its memory, in arrays the size of the grid.
  static double arrays(const Outline& outline);

 private:
  double inpainting_bound(const Array& u) const;
  double deblurring_bound(const Array& picture, Array u) const;
  Array on_domain(const Array& array) const;

  const Model& model_;
  Shape domain_;
  Triple origin_{};
  Operator gradient_;
  Function ball_;
  std::vector<Bounds> known_range_;  // per channel
  Operator blur_, poisson_;
  Array observed_;  // 1 where there is data
  double best_ = 0;
};

}  // namespace proxsplit::detail
