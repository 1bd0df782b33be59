#include "imaging/networks/layers.hpp"

#include "core/half.hpp"

namespace proxsplit::detail {
namespace {

int in_whole_groups(int features) {
  return (features + pixel::feature_group - 1) / pixel::feature_group * pixel::feature_group;
}

std::vector<double> widened(std::span<const double> weights, const LayerShape& narrow, const LayerShape& wide) {
  std::vector<double> filters(wide.weights());
  for (Index row = 0; row < narrow.weights() / narrow.outputs; ++row) {
    const Index place = row / narrow.inputs * wide.inputs + row % narrow.inputs;
    std::copy_n(weights.begin() + row * narrow.outputs, narrow.outputs, filters.begin() + place * wide.outputs);
  }
  return filters;
}

pixel::Folding folding_of(const Array& planes, pixel::Box block) {
  return {channels_of(planes), in_whole_groups(4 * channels_of(planes)), block.x1 - block.x0};
}

}  // namespace

std::vector<double> decoded(Weights weights) {
  std::vector<double> values(weights.size() / 2);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = from_half(static_cast<std::uint16_t>(weights[2 * i] | weights[2 * i + 1] << 8));
  return values;
}

Layers::Layers(const Context& context, std::span<const LayerShape> shapes, std::span<const double> weights) {
  for (const LayerShape& shape : shapes) {
    require<Error>(std::ssize(weights) >= shape.weights(), "a network lacks some of its weights");
    const LayerShape wide{shape.stride, in_whole_groups(shape.inputs), in_whole_groups(shape.outputs)};
    const std::vector<double> filters = engine(context).backend().arranged(shape.stride, widened(weights, shape, wide));
    layers_.push_back({wide, Array(context, {std::ssize(filters)}, filters)});
    weights = weights.subspan(shape.weights());
  }
  require<Error>(weights.empty(), "a network has weights to spare");
}

Array Layers::apply(std::size_t layer, const Array& in, bool rectifies, Array onto) const {
  const auto& [shape, filters] = layers_.at(layer);
  Shape size = in.shape().with_channels(shape.outputs);
  for (Index* side : {&size.width, &size.height})
    *side = shape.stride == Stride::halving ? *side / 2 : (shape.stride == Stride::doubling ? 2 * *side : *side);
  const pixel::Field added = field(onto);
  prepare(onto, in.context(), size);
  backend_of(in).launch(pixel::Convolution{shape, field(onto), field(in), field(filters), added, rectifies},
                        grid_of(shape.stride == Stride::doubling ? in.shape() : size));
  return onto;
}

Array Layers::with_residual(std::size_t layer, Array features) const {
  Array spare = uninitialized_like(features);
  const pixel::ResidualBlock block{channels_of(features), field(features), field(spare),
                                   field(layers_.at(layer).filters), field(layers_.at(layer + 1).filters)};
  if (backend_of(features).launch(block, grid_of(features.shape()))) return spare;
  return features;
}

Array folded(const Array& planes, pixel::Box domain, pixel::Box block) {
  const pixel::Folding folding = folding_of(planes, block);
  const pixel::Grid pixels{folding.block_width, block.y1 - block.y0};
  Array features = Array::uninitialized(planes.context(), {pixels.nx / 2, pixels.ny / 2, 1, folding.features});
  backend_of(planes).launch(
      pixel::FoldPlanes{field(features), field(planes), folding, grid_of(planes.shape()), domain, block.x0, block.y0},
      pixels);
  return features;
}

void unfold(const Array& features, pixel::Box block, pixel::Box kept, Array& planes) {
  backend_of(planes).launch(pixel::UnfoldPlanes{field(planes), field(features), folding_of(planes, block),
                                                grid_of(planes.shape()), kept, block.x0, block.y0},
                            {kept.x1 - kept.x0, kept.y1 - kept.y0});
}

}  // namespace proxsplit::detail
