#pragma once

#include "imaging/models/model.hpp"

namespace proxsplit::detail {

/// The level of shrinkage falls geometrically from round to round.
struct Rounds {
  int count;
  /// The first level, against the last.
  double span;
  /// How many of the last rounds lay four grids of windows, where the others lay two.
  int thorough;
  /// The last level, where the noise is 1% of the intensity scale.
  double level;
  /// How firmly the prior holds the data step, and how much of the cartoon stays in the result.
  double pull, cartoon_share;
};
inline constexpr Rounds full_rounds{8, 6, 2, 0.014, 1.15, 0.22};

struct TextureOptions {
  /// The deviation of the noise, errors of the PSF included.
  double noise;
  /// Of the grid's first sample in the whole picture, so that every tile lays its windows alike.
  Triple origin{};
  /// Asked after each round.
  std::function<bool()> keep_going{};
  Rounds rounds = full_rounds;
};

/// Restores the texture that TV has flattened in `cartoon`, its solution of the model, whose blur may be at hand.
Array with_texture(const Model& model, Array&& cartoon, const TextureOptions& options, Array blurred = {});
/// Its memory with the model's, in arrays the size of the grid.
double texture_arrays(const Context& context);

/// Between red, green and blue, and brightness and two differences. Other pictures are copied. `out` may be `in`.
void change_colours(const Array& in, bool back, Array& out);

}  // namespace proxsplit::detail
