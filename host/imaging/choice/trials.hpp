#pragma once

#include "imaging/capture/observe.hpp"
#include "imaging/inspect/noise.hpp"

namespace proxsplit::detail {

struct Specimen {
  Masked window;
  Recipe recipe;
};

/// Green holds most of the brightness, and stands for all three colours in trials at a third of their cost. A tiny
/// window needs all of its samples.
Specimen green_of(Specimen specimen);

/// Short solves of one window at several weights, each starting from the last.
class Trials {
 public:
  explicit Trials(Posed posed) : posed_(std::move(posed)) {}

  /// The picture, on the model's grid.
  Array solve(double weight, int cold_iterations = 24);
  /// From now on, solves without an eighth of the samples.
  void hold_out();
  /// How badly a picture predicts those.
  Asked held_out_error(const Array& picture) const;
  const Model& model() const { return posed_.model; }
  /// Zero where nothing was observed. With a curve, in stored numbers.
  Residual residual_of(const Array& picture, const std::optional<ToneCurve>& curve = {}) const;
  /// The frame, with the blur of a picture wherever nothing was observed.
  Array completed_by(const Array& picture) const;

 private:
  Array predicted_by(const Array& picture) const;

  Posed posed_;
  std::optional<Iterate> warm_;
  Array held_out_;
};

}  // namespace proxsplit::detail
