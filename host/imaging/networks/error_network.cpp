#include "imaging/networks/error_network.hpp"

#include "terms/resampling.hpp"

namespace proxsplit::detail {

std::array<Array, 2> ErrorNetwork::errors_in(const Array& pair) const {
  Array features = folded(pair, whole(pair.shape()), whole(pair.shape()));
  for (std::size_t i = 0; i < layers_.size(); ++i) features = layers_.apply(i, features, i + 1 < layers_.size());
  // Each error is the sum of four squares, in units of 16².
  const Array squares = binary(pixel::Operation::product, Array(1 / 256.0 * features), features);
  const Shape blocks = features.shape().with_channels(1);
  const Shape table{pixel::feature_group, blocks.size()};
  const auto sum_from = [&](Index first) {
    Array sum(pair.context(), blocks);
    for (Index column = first; column < first + 4; ++column)
      sum += applied(window(table, {1, table.height, 1}, {column, 0, 0}), squares.part(0, table)).part(0, blocks);
    return sum;
  };
  return {sum_from(0), sum_from(4)};
}

}  // namespace proxsplit::detail
