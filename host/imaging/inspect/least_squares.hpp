#pragma once

#include <span>

#include "terms/linear_algebra.hpp"

namespace proxsplit::detail {

/// Of a weighted least-squares fit with a few unknowns, on the host.
class NormalEquations {
 public:
  explicit NormalEquations(std::size_t unknowns) : right_side(unknowns), matrix_(unknowns * unknowns) {}

  double& at(std::size_t row, std::size_t column) { return matrix_[row * right_side.size() + column]; }
  void add(std::span<const double> terms, double value, double weight) {
    for (std::size_t row = 0; row < terms.size(); ++row) {
      right_side[row] += weight * terms[row] * value;
      for (std::size_t column = 0; column < terms.size(); ++column)
        at(row, column) += weight * terms[row] * terms[column];
    }
  }

  std::vector<double> solved_for(std::vector<double> values) const {
    return solve_small_system(matrix_, std::move(values));
  }
  std::vector<double> solved() const { return solved_for(right_side); }

  std::vector<double> right_side;

 private:
  std::vector<double> matrix_;
};

}  // namespace proxsplit::detail
