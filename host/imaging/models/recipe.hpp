#pragma once

#include "imaging/inspect/screening.hpp"

namespace proxsplit::detail {

/// All that is decided once for a whole picture, whether by the user or automatically. Tiles, planes and Dask chunks
/// follow it and decide nothing; the report prints it.
struct Recipe {
  /// Normalised. None for inpainting.
  std::shared_ptr<const Psf> psf{};
  /// Never `automatic`. `texture` and `stars` begin with TV, and the weight is that of their TV.
  Regularizer regularizer = Regularizer::tv;
  double weight = 1;
  double intensity_scale = 1;
  /// The usual second derivative of the data term.
  double curvature = 1;
  std::optional<Bounds> box{};
  std::optional<ToneCurve> encoding{};
  Screening screening{};
  /// In stored numbers, for each channel. Empty if none has one.
  std::vector<double> white{};
  bool ragged_white = false;
  /// What lies beyond the reach of all data comes back as it went in.
  bool keeps_empty_areas = false;
  /// The deviation of the white noise, in light. Only `stars` needs it.
  double noise = 0;
  /// The size of the scene's differences, which sets how λ follows from the noise. 0 where it was not measured.
  double detail = 0;
};

inline bool begins_with_tv(Regularizer kind) { return kind == Regularizer::texture || kind == Regularizer::stars; }

/// Puts it into the result of the run that followed it.
inline void record(const Recipe& recipe, Result& result) {
  result.regularizer = recipe.regularizer;
  result.weight = recipe.weight;
  result.box = recipe.box;
  result.intensity_scale = recipe.intensity_scale;
  result.encoding = recipe.encoding;
  result.recipe = std::make_shared<const Recipe>(recipe);
}

/// Even a drawing counts as having this much noise, relative to its intensity scale.
inline constexpr double least_noise = 2e-4;

/// The weight that suits noise of a given deviation, and the other way round.
double weight_for_noise(double deviation, const Recipe& recipe, Index channels);
double noise_for_weight(double weight, const Recipe& recipe, Index channels);

}  // namespace proxsplit::detail
