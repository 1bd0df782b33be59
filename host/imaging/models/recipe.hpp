#pragma once

#include "proxsplit/imaging.hpp"

namespace proxsplit::detail {

/// All that is decided once for a whole picture, whether by the user or automatically. Tiles, planes and Dask chunks
/// follow it and decide nothing; the report prints it.
struct Recipe {
  /// Normalised. None for inpainting.
  std::shared_ptr<const Psf> psf{};
  Regularizer regularizer = Regularizer::tv;
  double weight = 1;
  double intensity_scale = 1;
  /// The usual second derivative of the data term.
  double curvature = 1;
  std::optional<Bounds> box{};
};

/// Puts it into the result of the run that followed it.
inline void record(const Recipe& recipe, Result& result) {
  result.weight = recipe.weight;
  result.box = recipe.box;
  result.intensity_scale = recipe.intensity_scale;
  result.recipe = std::make_shared<const Recipe>(recipe);
}

}  // namespace proxsplit::detail
