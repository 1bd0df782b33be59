// The judge's network against a plain version in double precision.
#include "imaging/estimation/network.hpp"

#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Judging : public OnBackend {};
ON_BOTH_DEVICES(Judging);

Picture folded(const Picture& fine) {
  Picture out{{fine.shape.width / 2, fine.shape.height / 2, 1, 4 * fine.shape.channels}};
  for_each_place(out.shape, [&](Index x, Index y, Index, Index c) {
    out.at(x, y, 0, c) = fine.at(2 * x + c % 2, 2 * y + c % 4 / 2, 0, c / 4);
  });
  return out;
}

Picture through(const detail::LayerShape& layer, const double* weights, const Picture& in, double lowest) {
  const Index width = in.shape.width;
  const Index height = in.shape.height;
  Picture out{in.shape.with_channels(layer.outputs)};
  for_each_place(out.shape, [&](Index x, Index y, Index, Index output) {
    const double* weight = weights + output * layer.inputs * layer.side * layer.side;
    double sum = 0;
    for_each_place({layer.side, layer.side, 1, layer.inputs}, [&](Index dx, Index dy, Index, Index input) {
      sum += weight[(input * layer.side + dy) * layer.side + dx] *
             in.at((x + dx - layer.side / 2 + width) % width, (y + dy - layer.side / 2 + height) % height, 0, input);
    });
    out.at(x, y, 0, output) = std::max(sum, lowest);
  });
  return out;
}

TEST_P(Judging, TheNetworkIsItsLayers) {
  const Picture pair = with_noise(scene({80, 48, 1, 2}), 0.02);
  const Values weights = detail::judge_weights();
  Picture planes = pair;
  std::size_t used = 0;
  for (const detail::LayerShape& layer : detail::judge_layers) {
    const std::size_t count = Index{layer.inputs} * layer.outputs * layer.side * layer.side;
    ASSERT_LE(used + count, weights.size());
    const bool last = &layer == &detail::judge_layers.back();
    planes = through(layer, &weights[used], layer.folds ? folded(planes) : planes, last ? -HUGE_VAL : 0);
    used += count;
  }
  EXPECT_EQ(used, weights.size());

  const Context context(where());
  const auto errors = detail::ErrorNetwork(context).errors_in(Array(context, pair.shape, pair.values));
  for (const Index which : {0, 1}) {
    Picture expected{planes.shape.with_channels(1)};
    for_each_place(planes.shape.with_channels(4), [&](Index x, Index y, Index, Index c) {
      expected.at(x, y) += std::pow(planes.at(x, y, 0, 4 * which + c) / 16, 2);
    });
    EXPECT_LT(max_difference(errors.at(which).to_vector(), expected.values), 1e-4 * std::ranges::max(expected.values));
  }
}

}  // namespace
}  // namespace proxsplit::test
