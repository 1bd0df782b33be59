// What the networks are made of. Their features are arrays whose channels lie side by side, not plane after plane.
#pragma once

#include "core/engine.hpp"
#include "imaging/networks/weights.hpp"

namespace proxsplit::detail {

using pixel::LayerShape;
using pixel::Stride;

std::vector<double> decoded(Weights weights);

class Layers {
 public:
  /// The shapes are those of the weights. A layer's inputs and outputs are then filled up to whole groups with zeros.
  Layers(const Context& context, std::span<const LayerShape> shapes, std::span<const double> weights);

  /// Into new memory, unless it is added to `onto`, which it then replaces.
  Array apply(std::size_t layer, const Array& in, bool rectifies, Array onto = {}) const;
  /// Plus what this layer, rectified, and the next make of them. Both keep the size and the number of features.
  Array with_residual(std::size_t layer, Array features) const;
  std::size_t size() const { return layers_.size(); }

 private:
  struct Layer {
    LayerShape shape;
    Array filters;
  };
  std::vector<Layer> layers_;
};

/// A block of planes as the features of its squares of 2 × 2 pixels. Beyond `domain` lies its mirror image.
Array folded(const Array& planes, pixel::Box domain, pixel::Box block);
/// The way back, for the part `kept` of that block.
void unfold(const Array& features, pixel::Box block, pixel::Box kept, Array& planes);

}  // namespace proxsplit::detail
