// Samples that are not data.
#pragma once

#include "imaging/pieces/transfer.hpp"

namespace proxsplit::detail {

/// Which samples of a picture are not data, beside those that are masked or not finite.
struct Screening {
  bool zeros = false;
  /// With 0 no sample is wild. See pixel::DropWild.
  double noise_allowance = 0;
  std::array<double, 3> steepest{};
  /// What has spread from wild samples goes with them. See pixel::DropSkirts.
  bool skirts = false;
};

/// How far below the white level a ragged plateau reaches.
inline constexpr double ragged_share = 0.96;

/// For wild samples, given the deviation of the noise.
Screening screening_for(const Psf& psf, double noise);
/// With NaN in their place.
Array screened(Array picture, const Screening& screening);

/// Whether a picture ends at areas of exact zeros more abruptly than a blurred one could.
bool has_empty_zeros(Transfer& transfer, const std::vector<Masked>& windows);

}  // namespace proxsplit::detail
