// The judge's network, which bench/train_judge.py trains. docs/finding-the-psf.md says on what.
#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

struct LayerShape {
  int inputs, outputs, side;
  /// Squares of 2 × 2 pixels are first folded into planes.
  bool folds;
};

/// All but the last are rectified. None has a bias, so the result scales with the picture's contrast.
inline constexpr std::array<LayerShape, 10> judge_layers{{{8, 16, 3, true},
                                                          {64, 24, 1, true},
                                                          {24, 24, 3, false},
                                                          {96, 32, 1, true},
                                                          {32, 32, 3, false},
                                                          {32, 32, 3, false},
                                                          {128, 32, 1, true},
                                                          {32, 32, 3, false},
                                                          {32, 32, 3, false},
                                                          {32, 8, 1, false}}};

/// Of all layers, one after the other.
std::vector<double> judge_weights();

class ErrorNetwork {
 public:
  static constexpr int block_levels = 4;
  static constexpr Index block = 1 << block_levels;

  explicit ErrorNetwork(const Context& context);

  /// Takes two planes, a picture and its restoration, whose sides are multiples of `block`. Gives, for each block, the
  /// mean squared difference of each from the sharp scene, as far as it can be told without that scene.
  std::array<Array, 2> errors_in(const Array& pair) const;

 private:
  Array weights_;
};

}  // namespace proxsplit::detail
