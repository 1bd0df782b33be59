// The default for photographs. A start for the texture prior has to be a good picture, not TV's minimiser.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/priors/texture.hpp"

namespace proxsplit::detail {

/// Beyond so many times the usual iterations, converging is as quick.
inline constexpr double most_short_effort = 2;

/// How many times the usual iterations it takes to find what lies around the frame; at least 1.
double slowness_from_margin(const BlurLayout& layout);

/// Whether such a capture and prior can be split into brightness and two differences of colours.
bool short_schedule_solves(const Recipe& recipe);
/// Whether this piece can too: its gaps are small enough to bridge.
bool short_schedule_solves(const Model& piece);

/// Its iterations, at so many times the usual effort.
int short_length(double effort, Index channels);

/// A few iterations of ADMM for TV on each plane, and then the rounds of the texture prior on each. Both ignore the
/// white level.
class ShortSchedule : public Scheduled {
 public:
  /// How many of its iterations, the last ones, are rounds.
  virtual int rounds() const = 0;

 protected:
  using Scheduled::Scheduled;
};
/// Stretched or squeezed to `length`. The model must outlive it.
std::unique_ptr<ShortSchedule> short_schedule(const Model& model, const TextureOptions& texture, double effort,
                                              int length);

/// Taken as data, saturated samples have edges that no blur could leave, and undoing those overshoots the white: by far
/// at a lamp, and widely along a sky. Highlights that only reach the white do neither.
bool overshoots_white(const Array& picture, const std::vector<double>& white);

}  // namespace proxsplit::detail
