#include "terms/linear_algebra.hpp"

#include <utility>

#include "core/engine.hpp"

namespace proxsplit {

using namespace detail;

double detail::largest_eigenvalue(const Context& context, Shape shape, const Operator::Map& map) {
  // An eigenvalue 5% above the rest outgrows them by 1.05^(2·120) > 1e5 within these iterations.
  constexpr int iterations = 120;
  constexpr double margin = 1.05;
  Array v = random_normal(context, shape, 1);
  Array image = uninitialized_like(v);
  double estimate = norm(v);
  for (int i = 0; i < iterations && estimate > 0; ++i) {
    v = (1 / estimate) * v;
    map(v, image);
    std::swap(v, image);
    estimate = norm(v);
  }
  require(std::isfinite(estimate), "an operator gives values that are not finite");
  return margin * estimate;
}

std::vector<double> detail::solve_small_system(std::vector<double> matrix, std::vector<double> right_side) {
  const std::size_t size = right_side.size();
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    for (std::size_t row = 0; row < size; ++row) {
      if (row == pivot) continue;
      const double factor = matrix[row * size + pivot] / matrix[pivot * size + pivot];
      for (std::size_t column = pivot; column < size; ++column)
        matrix[row * size + column] -= factor * matrix[pivot * size + column];
      right_side[row] -= factor * right_side[pivot];
    }
  }
  for (std::size_t row = 0; row < size; ++row) right_side[row] /= matrix[row * size + row];
  return right_side;
}

void detail::conjugate_gradients(const Operator::Map& map, const Array& b, Array& x) {
  Array image = uninitialized_like(b);
  map(x, image);
  Array residual = b - image;
  Array direction = residual;
  const double enough = std::pow(2 * rounding_unit(b.context()), 2) * std::max(dot(b, b), dot(residual, residual));
  for (Index i = 0; i < 100 + 10 * b.size(); ++i) {
    map(direction, image);
    // One wait serves an iteration: the next residual's length follows from these products, and is measured afresh in
    // the next one, so that errors do not build up (Meurant, 1987).
    const std::vector<double> products = answers_to(
        {ask_dot(residual, residual), ask_dot(direction, image), ask_dot(residual, image), ask_dot(image, image)});
    const double squared = products[0];
    const double curvature = products[1];
    if (!(squared > enough && curvature > 0)) break;
    const double step = squared / curvature;
    x += step * direction;
    residual -= step * image;
    const double next_squared = std::max(squared - 2 * step * products[2] + step * step * products[3], 0.0);
    direction = residual + (next_squared / squared) * direction;
  }
}

double operator_norm(const Context& context, const Operator& op) {
  if (op.definition().norm) return *op.definition().norm;
  Array middle;
  return std::sqrt(largest_eigenvalue(context, op.domain(), [&](const Array& in, Array& out) {
    op.apply(in, middle);
    op.adjoint(middle, out);
  }));
}

double adjoint_mismatch(const Context& context, const Operator& op, unsigned seed) {
  const Array x = random_normal(context, op.domain(), seed);
  const Array u = random_normal(context, op.range(), seed + 1);
  Array forward;
  Array backward;
  op.apply(x, forward);
  op.adjoint(u, backward);
  // A product with a standard normal vector is about as large as the other factor's norm.
  const double usual = norm(forward) + norm(backward);
  return usual == 0 ? 0 : std::abs(dot(forward, u) - dot(x, backward)) / usual;
}

}  // namespace proxsplit
