// The parts of the generic problems of make_optima.py.
#pragma once

#include "support/support.hpp"

namespace proxsplit::test {

struct Generic {
  explicit Generic(const Context& context)
      : a(dense_matrix(Array(context, {12, 16}, stored("generic.a")))),
        y(context, {16}, stored("generic.y")),
        c(context, shape, stored("generic.c")),
        x0(context, shape, random_values(12, 7)),
        u0(context, shape, random_values(12, 8, -0.2, 0.2)) {}

  static constexpr Shape shape{12};
  Operator a;
  Array y, c, x0, u0;
  Operator d = gradient(shape);
  Function fit = least_squares(a, y), sparse = l1_norm(0.3), box = box_indicator(-0.5, 0.6);
  Term smooth{l1_norm(0.2), d}, fit_term{least_squares(y), a};
};

inline Array image_of(const Operator& op, const Array& x) {
  Array out;
  op.apply(x, out);
  return out;
}

}  // namespace proxsplit::test
