#include <cmath>
#include <map>

#include "support/support.hpp"

namespace proxsplit::test {
namespace {

class Functions : public OnBackend {
 protected:
  static constexpr Shape shape{7, 3, 1, 2};

  std::map<std::string, Function> all() const {
    Values holes = random_values(shape.size(), 11);
    for (std::size_t i = 0; i < holes.size(); i += 3) holes[i] = NAN;
    const Operator wide = dense_matrix(random_array({shape.size(), 4}, 12));
    return {
        {"l1", l1_norm(0.7)},
        {"l2", l2_norm(2)},
        {"squared l2", squared_l2_norm(1.5)},
        {"l12", l12_norm(0.6)},
        {"huber", huber(0.4, 0.8)},
        {"kullback-leibler", kullback_leibler(array(shape, random_values(shape.size(), 13, 0.1, 2)), 0.2)},
        {"least squares", least_squares(array(shape, holes))},
        {"matrix least squares", least_squares(wide, random_array({4}, 14))},
        {"blurred least squares", least_squares(convolution(shape, random_array({3, 2}, 15)), random_array(shape, 16))},
        {"linear", linear(random_array(shape, 17))},
        {"box", box_indicator(-0.3, 0.5)},
        {"ball", ball_indicator(1, random_array(shape, 18))},
        {"simplex", simplex_indicator(2)},
        {"fixed entries", fixed_entries_indicator(array(shape, holes))},
        {"affine set", affine_set_indicator(wide, random_array({4}, 19))},
        {"sum", separable_sum({l1_norm(), box_indicator(0, 1)}, {{7, 3}, {7, 3}})}};
  }
  static Array prox(const Function& f, const Array& x, double step) {
    Array out;
    f.prox(x, step, out);
    return out;
  }
  Values prox_of(const Function& f, Shape size, const Values& x, double step) const {
    return prox(f, array(size, x), step).to_vector();
  }
  double slack() const { return is_double() ? 1e-7 : 1e-3; }
};
ON_ALL_BACKENDS(Functions);

TEST_P(Functions, EveryProxIsTheMinimiser) {
  for (const auto& [name, f] : all()) {
    for (unsigned seed = 1; seed <= 3; ++seed) {
      const double step = std::pow(5.0, static_cast<double>(seed) - 2);
      const Array x = 2 * random_array(shape, seed);
      const Array p = prox(f, x, step);
      ASSERT_TRUE(std::isfinite(f(p))) << name;
      // (x − p) / step is a subgradient at p, against points of the domain far away and near by.
      for (const double distance : {2.0, 0.05}) {
        const Array z = prox(f, Array(x + distance * random_array(shape, 100 + seed)), step);
        EXPECT_GE(f(z) - f(p), dot(x - p, z - p) / step - slack()) << name << " " << seed;
      }
    }
  }
}

TEST_P(Functions, EveryProxIsFirmlyNonexpansiveAndObeysMoreau) {
  for (const auto& [name, f] : all()) {
    for (unsigned seed = 1; seed <= 2; ++seed) {
      const double step = 0.6 * seed;
      const Array x = 2 * random_array(shape, seed);
      const Array y = random_array(shape, 50 + seed);
      const Array moved = prox(f, x, step) - prox(f, y, step);
      EXPECT_LE(dot(moved, moved), dot(moved, x - y) + slack()) << name;
      const Array sum = prox(f, x, step) + step * prox(conjugate(f), Array((1 / step) * x), 1 / step);
      EXPECT_LT(max_difference(sum, x), slack()) << name;
    }
  }
}

TEST_P(Functions, GradientsMatchDifferencesAndTheirConstants) {
  for (const auto& [name, f] : all()) {
    if (!f.definition().gradient) continue;
    const Array x = random_array(shape, 1);
    const Array direction = random_array(shape, 2);
    Array here;
    Array there;
    f.gradient(x, here);
    f.gradient(Array(x + direction), there);
    EXPECT_NEAR((f(x + 0.01 * direction) - f(x - 0.01 * direction)) / 0.02, dot(here, direction), 0.01) << name;
    EXPECT_LE(norm(there - here), *f.definition().lipschitz * norm(direction) + slack()) << name;
  }
}

TEST_P(Functions, ClosedForms) {
  EXPECT_LT(max_difference(prox_of(l1_norm(2), {3}, {3, -0.5, -2}, 0.5), {2, 0, -1}), rounding());
  EXPECT_LT(max_difference(prox_of(l12_norm(), {2, 1, 1, 2}, {3, 0.3, 4, 0.4}, 1), {2.4, 0, 3.2, 0}), rounding());
  EXPECT_LT(max_difference(prox_of(conjugate(l12_norm()), {2, 1, 1, 2}, {3, 0.3, 4, 0.4}, 1), {0.6, 0.3, 0.8, 0.4}),
            rounding());
  EXPECT_LT(max_difference(prox_of(l2_norm(), {2}, {3, 4}, 1), {2.4, 3.2}), rounding());
  EXPECT_LT(max_difference(prox_of(box_indicator(0, 1), {3}, {-1, 0.5, 2}, 1), {0, 0.5, 1}), rounding());
  EXPECT_LT(max_difference(prox_of(simplex_indicator(), {3}, {1, 0.5, -2}, 1), {0.75, 0.25, 0}), rounding());
  EXPECT_LT(max_difference(prox_of(fixed_entries_indicator(array({2}, {NAN, 5})), {2}, {1, 2}, 1), {1, 5}), rounding());
  EXPECT_NEAR(huber(1)(array({2}, {0.5, -3})), 0.125 + 2.5, rounding());
  EXPECT_NEAR(kullback_leibler(array({2}, {2, 0}))(array({2}, {1, 3})), 2 * std::log(2.0) - 1 + 3, rounding());
  EXPECT_EQ(box_indicator(0, 1)(array({1}, {1.5})), HUGE_VAL);
}

}  // namespace
}  // namespace proxsplit::test
