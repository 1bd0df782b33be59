#pragma once

#include "imaging/models/model.hpp"

namespace proxsplit::detail {

struct TextureOptions {
  /// The deviation of the noise, errors of the PSF included.
  double noise;
  /// Of the grid's first sample in the whole picture, so that every tile lays its windows alike.
  Triple origin{};
  /// Asked after each round.
  std::function<bool()> keep_going{};
};

/// Restores the texture that TV has flattened in `cartoon`, its solution of the model.
Array with_texture(const Model& model, Array&& cartoon, const TextureOptions& options);
/// Its memory with the model's, in arrays the size of the grid.
double texture_arrays(const Context& context);

}  // namespace proxsplit::detail
