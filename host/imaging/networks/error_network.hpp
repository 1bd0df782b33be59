// The judge's network, which bench/train_judge.py trains.
#pragma once

#include "imaging/networks/layers.hpp"

namespace proxsplit::detail {

class ErrorNetwork {
 public:
  static constexpr int block_levels = 4;
  static constexpr Index block = 1 << block_levels;
  /// All but the last are rectified. None has a bias, so the result scales with the picture's contrast.
  static constexpr std::array<LayerShape, 10> layers{{{Stride::same, 8, 16},
                                                      {Stride::halving, 16, 24},
                                                      {Stride::same, 24, 24},
                                                      {Stride::halving, 24, 32},
                                                      {Stride::same, 32, 32},
                                                      {Stride::same, 32, 32},
                                                      {Stride::halving, 32, 32},
                                                      {Stride::same, 32, 32},
                                                      {Stride::same, 32, 32},
                                                      {Stride::same, 32, 8}}};

  explicit ErrorNetwork(const Context& context) : layers_(context, layers, decoded(judge_weights())) {}

  /// Takes two planes, a picture and its restoration, whose sides are multiples of `block`. Gives, for each block, the
  /// mean squared difference of each from the sharp scene, as far as it can be told without that scene.
  std::array<Array, 2> errors_in(const Array& pair) const;

 private:
  Layers layers_;
};

}  // namespace proxsplit::detail
