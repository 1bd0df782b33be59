#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Operators : public OnBackend {
 protected:
  /// Holds an operator to plain values, to its adjoint, and to the norm that it claims.
  void check(const Operator& op, const Values& in, const Values& expected) {
    Array out;
    op.apply(array(op.domain(), in), out);
    EXPECT_LT(max_difference(out.to_vector(), expected), 10 * rounding());
    EXPECT_LT(adjoint_mismatch(context(), op), rounding());
    Array x = random_array(op.domain(), 5);
    for (int i = 0; i < 10 && norm(x) > 0; ++i) {
      op.apply(Array((1 / norm(x)) * x), out);
      op.adjoint(out, x);
    }
    EXPECT_LE(norm(out), operator_norm(context(), op) * (1 + 1e-5));
  }

  static constexpr std::array<Shape, 7> awkward_shapes{
      {{1, 1}, {37, 1}, {1, 19}, {16, 8}, {67, 13}, {9, 7, 1, 3}, {7, 5, 3, 2}}};
};
ON_ALL_BACKENDS(Operators);

TEST_P(Operators, GradientIsForwardDifferences) {
  const Spacing spacing{1, 2, 0.5};
  for (const Shape& shape : awkward_shapes) {
    SCOPED_TRACE(to_string(shape));
    const Picture x{shape, random_values(shape.size(), 1)};
    Values expected;
    for (int axis = 0; axis < 3; ++axis) {
      if (std::array{shape.width, shape.height, shape.depth}[axis] == 1) continue;
      for (const double value : forward_difference(x, axis).values) expected.push_back(value / spacing[axis]);
    }
    check(gradient(shape, spacing), x.values, expected.empty() ? Values{0} : expected);
  }
}

TEST_P(Operators, HessianOfAQuadraticIsConstantInside) {
  Picture x{{7, 5}};
  Picture expected{{7, 5, 1, 3}};
  for_each_place(x.shape, [&](Index i, Index j, Index /*z*/, Index /*c*/) {
    x.at(i, j) = static_cast<double>(i * i - 2 * j * j + 3 * i * j) / 64;
    expected.at(i, j, 0, 0) = i > 0 && i < 6 ? 2.0 / 64 : 0;
    expected.at(i, j, 0, 1) = j > 0 && j < 4 ? -4.0 / 64 : 0;
    expected.at(i, j, 0, 2) = i < 6 && j < 4 ? 3 * std::sqrt(2.0) / 64 : 0;
  });
  check(hessian(x.shape), x.values, expected.values);
  EXPECT_LT(adjoint_mismatch(context(), hessian({7, 5, 4, 2}, {1, 1, 3})), rounding());
}

TEST_P(Operators, ConvolutionMatchesDirectSums) {
  for (const Boundary boundary : {Boundary::periodic, Boundary::reflect, Boundary::unknown}) {
    for (const Shape& shape : awkward_shapes) {
      SCOPED_TRACE(to_string(shape) + ", boundary " + std::to_string(static_cast<int>(boundary)));
      const Shape taps{4, 3, shape.depth > 1 ? 2 : 1, shape.channels == 3 ? 3 : 1};
      const Psf kernel{taps, random_values(taps.size(), 2, 0, 0.2)};
      const Operator op = convolution(shape, array(taps, kernel.values), boundary);
      const Picture x{op.domain(), random_values(op.domain().size(), 3)};
      check(op, x.values, convolved(x, kernel, boundary).values);
    }
  }
}

TEST_P(Operators, AShiftAtAMirroredEdgeHasNormAboveOne) {
  const Operator shift = convolution({9, 9}, array({3, 3}, {1, 0, 0, 0, 0, 0, 0, 0, 0}), Boundary::reflect);
  EXPECT_NEAR(operator_norm(context(), shift), 2, 0.05);  // a corner is read four times
}

TEST_P(Operators, MatricesAndSelections) {
  const Values x{1, -2, 3};
  const Operator dense = dense_matrix(array({3, 2}, {1, 2, 0, 0, -1, 4}));
  const Operator weights = diagonal(array({3}, {2, 0, -1}));
  check(identity({3}), x, x);
  check(weights, x, {2, 0, -3});
  check(dense, x, {-3, 14});
  check(sparse_matrix(context(), 2, 3, {{0, 0, 1}, {0, 1, 1}, {0, 1, 1}, {1, 2, 4}, {1, 1, -1}}), x, {-3, 14});
  check(subsampling({3, 3}, {2, 2, 1}), {1, 2, 3, 4, 5, 6, 7, 8, 9}, {1, 3, 7, 9});
  check(-0.5 * dense, x, {1.5, -7});
  check(dense * weights, x, {2, -12});
  check(stack({dense, weights}), x, {-3, 14, 2, 0, -3});
  check(adjoint_of(dense), {1, 1}, {1, 1, 4});
}

TEST_P(Operators, TheAdjointTestCatchesAWrongAdjoint) {
  const auto twice = [](const Array& in, Array& out) { out = 2 * in; };
  const auto once = [](const Array& in, Array& out) { out = in; };
  EXPECT_GT(adjoint_mismatch(context(), Operator({{50}, {50}, twice, once})), 0.01);
}

TEST_P(Operators, MismatchedSizesAreRefused) {
  Array out;
  EXPECT_THROW(gradient({4, 4}).apply(random_array({5, 4}, 1), out), InvalidArgument);
  EXPECT_THROW(gradient({4, 4}) * identity({3}), InvalidArgument);
  EXPECT_THROW(sparse_matrix(context(), 2, 2, {{2, 0, 1}}), InvalidArgument);
}

TEST_P(Operators, SumsAreAccumulatedInDouble) {
  Values values(70001, 1);
  values[0] = 0x1p30;
  Array ones(context(), {70001});
  ones.fill(1);
  EXPECT_NEAR(dot(array({70001}, values), ones), 0x1p30 + 70000, 0.5);
}

}  // namespace
}  // namespace proxsplit::test
