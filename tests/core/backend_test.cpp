// What a back end offers beside its kernels.
#include <algorithm>

#include "core/engine.hpp"
#include "support/support.hpp"

namespace proxsplit::test {
namespace {

class Backend : public OnBackend {};
ON_ALL_BACKENDS(Backend);

TEST_P(Backend, QuantilesAreThoseOfTheSortedKnownValues) {
  Values values = random_values(9001, 1);
  Values known = values;
  values.insert(values.begin() + 77, 500, NAN);
  std::ranges::sort(known);
  EXPECT_EQ(detail::quantiles_of(array({9501}, values), {0.5, 0, 0.25, 1}),
            (Values{known[4500], known[0], known[2250], known[9000]}));
  EXPECT_TRUE(std::isnan(detail::quantiles_of(array({2}, {NAN, NAN}), {0.5})[0]));
}

TEST_P(Backend, ASelectionKeepsItsOrder) {
  const Values values = random_values(5000, 2);
  std::vector<Index> expected;
  for (Index i = 0; i < 5000; ++i) {
    if (values[i] > 0.75) expected.push_back(i);
  }
  const Array all = array({5000}, values);
  EXPECT_EQ(detail::backend_of(all).places_above(detail::field(all), 5000, 0.75), expected);
  EXPECT_TRUE(detail::backend_of(all).places_above(detail::field(all), 5000, 1).empty());
}

TEST_P(Backend, RandomNumbersAreNormalAndTheSameOnEveryDevice) {
  const Array values = detail::random_normal(context(), {200, 200}, 7);
  EXPECT_LT(max_difference(detail::quantiles_of(values, {0.02275, 0.1587, 0.5, 0.8413, 0.97725}), {-2, -1, 0, 1, 2}),
            0.05);
  EXPECT_LT(std::abs(dot(values, detail::random_normal(context(), {200, 200}, 8))), 4 * 200);
  EXPECT_LT(std::abs(dot(values.part(0, {39999}), values.part(1, {39999}))), 4 * 200);
  EXPECT_LT(max_difference(values, detail::random_normal(Context({"cpu"}), {200, 200}, 7)), 1e-5);
}

TEST_P(Backend, ArraysKeepTheirValuesWhileOthersComeAndGo) {
  std::array<std::pair<Array, double>, 9> alive;
  const Values draws = random_values(120, 3, 0, 1);
  for (std::size_t i = 0; i < draws.size(); i += 2) {
    auto& [values, level] = alive[static_cast<std::size_t>(9 * draws[i])];
    ASSERT_TRUE(values.empty() || values.to_vector() == Values(values.size(), level));
    values = Array::uninitialized(context(), {std::lround(1e4 * std::pow(60, draws[i + 1]))});
    values.fill(level = static_cast<double>(i));
    if (i % 16 == 0) context().trim();
  }
}

TEST_P(Backend, AWideMatrixMultipliesAsDefined) {
  const Values matrix = random_values(Index{77} * 19, 1);
  const Values x = random_values(77, 2);
  Values expected(19);
  for (std::size_t i = 0; i < matrix.size(); ++i) expected[i / 77] += matrix[i] * x[i % 77];
  Array product;
  dense_matrix(array({77, 19}, matrix)).apply(array({77}, x), product);
  EXPECT_LT(max_difference(product.to_vector(), expected), rounding());
}

}  // namespace
}  // namespace proxsplit::test
