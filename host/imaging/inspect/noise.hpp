#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// What a small checkerboard passes, which for white noise is all of its power. It lacks the picture's outermost
/// pixels, and is empty if that has no others.
Array finest_detail_in(const Array& picture);

/// The deviation of white noise, from the finest diagonal detail in small blocks. `share` of them are quieter:
/// by default few, since detail adds to it. NaN samples and blocks that are exactly flat are left out; 0 if all are.
/// The function that is returned waits for it.
std::function<double()> ask_white_noise(const Array& picture, double share = 0.25);
inline double white_noise_in(const Array& picture, double share = 0.25) { return ask_white_noise(picture, share)(); }

/// Registering or demosaicing a flat picture smooths its noise. This is how many times stronger that then is at the
/// scale of a blur than in the finest detail, or else 1.
double hidden_noise_in(const Array& picture);

struct NoiseRange {
  double least, most;
};
/// What the quietest blocks allow for that deviation, however sharp the picture is.
NoiseRange noise_range_in(const Array& picture);

/// The deviation of JPEG's error, which is not in the finest detail but shows as a step at every eighth row and column.
/// 0 without such steps. The picture is flat and has no gaps.
double block_noise_in(const Array& picture);

/// What a model leaves unexplained.
struct Residual {
  double deviation;
  /// The number of samples that it takes to make one independent value: 1 for white noise.
  double correlation_area;
};
/// `residual` is zero where nothing was observed, which leaves `count` samples.
Residual describe_residual(Array&& residual, double count);

}  // namespace proxsplit::detail
