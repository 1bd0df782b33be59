#pragma once

#include "proxsplit/operators.hpp"

namespace proxsplit::detail {

/// Of a symmetric positive semidefinite map, by power iteration. That approaches from below, so a margin is added.
double largest_eigenvalue(const Context& context, Shape shape, const Operator::Map& map);

/// For a positive definite matrix of a few rows, on the host.
std::vector<double> solve_small_system(std::vector<double> matrix, std::vector<double> right_side);

/// Solves map(x) = b to rounding accuracy, for a symmetric positive semidefinite map, starting from x.
void conjugate_gradients(const Operator::Map& map, const Array& b, Array& x);

}  // namespace proxsplit::detail
