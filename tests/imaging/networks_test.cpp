// The networks against plain loops in double precision.
#include "imaging/networks/error_network.hpp"
#include "imaging/priors/trained.hpp"
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

using detail::LayerShape;
using detail::Stride;

class Networks : public OnBackend {};
ON_ALL_BACKENDS(Networks);

/// Hands out a network's layers, one after the other.
class PlainLayers {
 public:
  PlainLayers(std::span<const LayerShape> shapes, const Values& weights) : shapes_(shapes), weights_(weights.data()) {}

  Picture next(const Picture& in, bool rectifies = false, const Picture* added = nullptr) {
    const LayerShape layer = shapes_[used_++];
    const Index side = layer.side();
    Shape shape = in.shape.with_channels(layer.outputs);
    if (layer.stride == Stride::halving) shape = {shape.width / 2, shape.height / 2, 1, shape.channels};
    if (layer.stride == Stride::doubling) shape = {2 * shape.width, 2 * shape.height, 1, shape.channels};
    Picture out = added != nullptr ? *added : Picture{shape};
    for_each_place({shape.width, shape.height, side * side}, [&](Index x, Index y, Index tap, Index) {
      Index column = x + tap % side - 1;
      Index row = y + tap / side - 1;
      if (layer.stride == Stride::halving) std::tie(column, row) = std::pair(2 * x + tap % 2, 2 * y + tap / 2);
      if (layer.stride == Stride::doubling)
        std::tie(column, row) = std::pair(tap == y % 2 * 2 + x % 2 ? x / 2 : -1, y / 2);
      if (column < 0 || row < 0 || column >= in.shape.width || row >= in.shape.height) return;
      const double* weight = weights_ + tap * layer.inputs * layer.outputs;
      double* const sums = &out.at(x, y);
      const Index plane = shape.pixels();
      for (Index input = 0; input < layer.inputs; ++input) {
        const double value = in.at(column, row, 0, input);
        for (Index output = 0; output < layer.outputs; ++output) sums[output * plane] += value * *weight++;
      }
    });
    weights_ += layer.weights();
    for (double& value : out.values) value = rectifies ? std::max(value, 0.0) : value;
    return out;
  }
  Picture residual(const Picture& in) { return next(next(in, true), false, &in); }

 private:
  std::span<const LayerShape> shapes_;
  const double* weights_;
  std::size_t used_ = 0;
};

Picture folded(const Picture& fine) {
  const Index planes = fine.shape.channels;
  Picture out{{fine.shape.width / 2, fine.shape.height / 2, 1, 4 * planes}};
  for_each_place(fine.shape, [&](Index x, Index y, Index, Index c) {
    out.at(x / 2, y / 2, 0, (y % 2 * 2 + x % 2) * planes + c) = fine.at(x, y, 0, c);
  });
  return out;
}

Picture through_plain_unet(const detail::UNetShape& shape, const Values& weights, const Picture& in) {
  const std::vector<LayerShape> shapes = shape.layers();
  PlainLayers layers(shapes, weights);
  const Picture fine = layers.residual(layers.next(folded(in)));
  const Picture middle = layers.residual(layers.next(fine));
  Picture x = layers.residual(layers.next(middle));
  x = layers.residual(layers.next(x, false, &middle));
  return layers.next(layers.residual(layers.next(x, false, &fine)));
}

TEST_P(Networks, ThePriorIsItsLayers) {
  // Its grids are 20 × 12, 10 × 6 and 5 × 3: whole tiles and batches, and parts of them.
  const Shape shape{40, 24, 1, detail::prior_shape.inputs};
  const Picture planes{shape, random_values(shape.size(), 1, -0.1, 0.1)};
  const Values weights = detail::decoded(detail::prior_weights());
  const Picture expected = through_plain_unet(detail::prior_shape, weights, planes);
  const Array result = detail::UNet(context(), detail::prior_shape, weights)(array(shape, planes.values));
  const double size = std::ranges::max(expected.values);
  ASSERT_GT(size, 0.01);
  EXPECT_LT(max_difference(folded({result.shape(), result.to_vector()}).values, expected.values),
            10 * rounding() * size);
}

TEST_P(Networks, TheJudgeIsItsLayers) {
  const Picture pair = with_noise(scene({80, 48, 1, 2}), 0.02);
  const Values weights = detail::decoded(detail::judge_weights());
  const auto& shapes = detail::ErrorNetwork::layers;
  PlainLayers layers(shapes, weights);
  Picture planes = folded(pair);
  for (std::size_t i = 0; i < shapes.size(); ++i) planes = layers.next(planes, i + 1 < shapes.size());

  const auto errors = detail::ErrorNetwork(context()).errors_in(array(pair.shape, pair.values));
  for (const Index which : {0, 1}) {
    Picture expected{planes.shape.with_channels(1)};
    for_each_place(planes.shape.with_channels(4), [&](Index x, Index y, Index, Index c) {
      expected.at(x, y) += std::pow(planes.at(x, y, 0, 4 * which + c) / 16, 2);
    });
    EXPECT_LT(max_difference(errors.at(which).to_vector(), expected.values), 1e-4 * std::ranges::max(expected.values));
  }
}

TEST(NetworkBlocks, AWideFrameIsCutWithNoSeamAndAlikeForAnyThreads) {
  const detail::UNetShape shape{1, {16, 16, 16}, 1};
  Index count = 0;
  for (const LayerShape& layer : shape.layers()) count += layer.weights();
  const Values weights = random_values(count, 2, -0.06, 0.06);
  const Picture wide = with_noise(scene({803, 13}), 0.05);
  const auto result = [&](const Picture& in, int threads, Index x0) {
    const Context context({.device = "cpu", .threads = threads});
    Array out(context, in.shape);
    detail::UNet(context, shape, weights)(Array(context, in.shape, in.values), detail::whole(in.shape), out, x0);
    return Picture{in.shape, out.to_vector()};
  };
  const Picture whole = result(wide, 1, 0);
  EXPECT_EQ(whole.values, result(wide, 3, 0).values);
  // The seam lies in the middle of this part, which is one block, and whose squares are laid out as the whole's.
  const Picture part = result(wide.cropped(301, 0, 200, 13), 1, -301).cropped(60, 0, 80, 13);
  EXPECT_LT(max_difference(part.values, whole.cropped(361, 0, 80, 13).values), 1e-3 * std::ranges::max(part.values));
}

}  // namespace
}  // namespace proxsplit::test
