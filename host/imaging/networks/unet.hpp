// The small U-Net of bench/unet.py. It has no biases, so its output scales with its input.
#pragma once

#include "imaging/networks/layers.hpp"

namespace proxsplit::detail {

/// It works on squares of 2, 4 and 8 pixels a side, with so many features at each.
struct UNetShape {
  int inputs;
  std::array<int, 3> widths;
  int outputs;

  std::vector<LayerShape> layers() const;
};

class UNet {
 public:
  /// Moving a picture by a multiple of this moves the result alike.
  static constexpr int period = 8;

  UNet(const Context& context, const UNetShape& shape, std::span<const double> weights);

  /// Writes `frame` of the output's planes. Its squares are laid out from (x0, y0), which may lie anywhere. A large
  /// frame is cut into blocks, so that its memory is bounded.
  void operator()(const Array& in, pixel::Box frame, Array& out, Index x0 = 0, Index y0 = 0) const;
  Array operator()(const Array& in) const;
  /// The most values that it holds for a frame of this size. Its filters count as part of the program.
  static double values_held(const UNetShape& shape, const Shape& frame);

 private:
  Array through_layers(Array features) const;

  int outputs_;
  Layers layers_;
};

}  // namespace proxsplit::detail
