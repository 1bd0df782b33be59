// The prior for photographs: in small windows, their cosine coefficients are sparse.
#pragma once

#include "imaging/model.hpp"
#include "imaging/solvers/scheduled.hpp"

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

/// The level of the last round, for noise of a given deviation.
double last_level_for(double noise, double intensity_scale, const Rounds& rounds);

struct TextureOptions {
  /// The deviation of the noise, errors of the PSF included.
  double noise;
  /// Of the grid's first sample in the whole picture, so that every tile lays its windows alike.
  Triple origin{};
  Rounds rounds = full_rounds;
};

/// Restores the texture that TV has flattened in `cartoon`, its solution of the model, whose blur may be at hand. This
/// is half-quadratic splitting: the proxes of the data term and of the prior in turns, with a step that shrinks. The
/// model must outlive it.
class TextureRounds final : public Scheduled {
 public:
  TextureRounds(const Model& model, Array&& cartoon, const TextureOptions& options, Array blurred = {});
  const Array& solution() override;
  /// That of the model, which knows only TV.
  double objective() override { return model_.objective(solution()); }

 private:
  void step(int round) override;
  void take_data_step(const Array& from, double pull);
  Array blended(Array textured) const;

  const Model& model_;
  TextureOptions options_;
  bool has_gaps_, stays_in_opponents_;
  Array cartoon_, adjoint_data_, x_, z_, solution_;
};
/// Its memory with the model's, in arrays the size of the grid.
double texture_arrays(const Context& context);

/// Between red, green and blue, and brightness and two differences. Other pictures are copied. `out` may be `in`.
void change_colours(const Array& in, bool back, Array& out);
/// Writes three planes. A grey picture has three like colours.
void as_opponents(const Array& picture, Array planes);

}  // namespace proxsplit::detail
