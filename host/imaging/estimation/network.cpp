#include "imaging/estimation/network.hpp"

#include "imaging/planes.hpp"

namespace proxsplit::detail {
namespace {

Array folded(const Array& fine) {
  const Shape& shape = fine.shape();
  Array out = Array::uninitialized(fine.context(), {shape.width / 2, shape.height / 2, 1, 4 * shape.channels});
  backend_of(out).launch(pixel::FoldPixels{field(out), field(fine), static_cast<int>(shape.channels), shape.width},
                         grid_of(out.shape()));
  return out;
}

}  // namespace

std::vector<double> judge_weights() {
  // The build makes this string from judge_weights.bin.
  static constexpr char bytes[] =  // NOLINT(modernize-avoid-c-arrays)
#include "judge_weights.inc"
      ;
  std::vector<double> weights;
  for (std::size_t i = 0; i + 2 < sizeof bytes; i += 2)
    weights.push_back((256 * static_cast<signed char>(bytes[i + 1]) + static_cast<unsigned char>(bytes[i])) / 2048.0);
  return weights;
}

ErrorNetwork::ErrorNetwork(const Context& context) {
  const std::vector<double> weights = judge_weights();
  weights_ = Array(context, {std::ssize(weights)}, weights);
}

std::array<Array, 2> ErrorNetwork::errors_in(const Array& pair) const {
  Array planes = alias(pair);
  Index used = 0;
  for (const LayerShape& layer : judge_layers) {
    const Array in = layer.folds ? folded(planes) : std::move(planes);
    const Array filters = weights_.part(used, {Index{layer.inputs} * layer.outputs * layer.side * layer.side});
    used += filters.size();
    planes = Array::uninitialized(in.context(), in.shape().with_channels(layer.outputs));
    backend_of(in).launch(pixel::Layer{field(planes), field(in), field(filters), layer.inputs, layer.outputs,
                                       layer.side, used < weights_.size() ? 0 : -HUGE_VAL},
                          grid_of(in.shape()));
  }
  // Each error is the sum of four squares, in units of 16².
  const Array squares = binary(pixel::Operation::product, Array(1 / 256.0 * planes), planes);
  const Shape half = squares.shape().with_channels(4);
  return {sum_of_channels(squares.part(0, half)), sum_of_channels(squares.part(half.size(), half))};
}

}  // namespace proxsplit::detail
