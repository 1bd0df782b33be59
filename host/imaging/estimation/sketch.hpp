// What the searches for one shake, for a rolling one and for those of a burst share: by turns they sketch the sharp
// scene with as few edges as will do (Xu et al., 2013), and fit the camera's motion to those edges. They go from a
// small copy of the picture, where that motion is short, to the picture.
#pragma once

#include <deque>

#include "imaging/estimation/canvas.hpp"
#include "imaging/estimation/path_fit.hpp"

namespace proxsplit::detail {

/// Between the pixels of one level and the next.
inline constexpr double level_ratio = 1.39;
/// The side of a path at the level where its search begins.
inline constexpr double first_side = 7;
/// How many levels it takes to shrink by that much.
int levels_in(double ratio);

/// Level 0 is the picture, and each further one is smaller.
class Levels {
 public:
  explicit Levels(const Grey& picture) {
    levels_.push_back(picture.with(alias(picture.light), alias(picture.clipped)));
  }
  const Grey& operator[](int number);
  /// The first with no more than so many pixels.
  int within(Index pixels) const;

 private:
  std::deque<Grey> levels_;
};

/// How a picture is sketched and a path fitted. The numbers are the best of a search on simulated shakes, and
/// bench/blind.py shows what a change does.
struct Manner {
  /// The price of an edge. With a low one at the start the sketch would copy the blur, and the path stay a point.
  double first_weight, last_weight;
  /// The least squared difference of an edge that is fitted, as a share of the weight.
  double least_edge;
  /// How hard the sketch is held in its box.
  double hold;
  Fitting fitting;
  int turns;
  Bounds box{-HUGE_VAL, HUGE_VAL};

  double weight_at(double progress) const { return first_weight * std::pow(last_weight / first_weight, progress); }
  /// Half-quadratic splitting of misfit + weight·‖∇x‖₀, with a growing penalty. `solve` moves the sketch to the
  /// minimiser of misfit + penalty·‖∇x − g‖², and gets ∇'g.
  void sketch(Array& picture, double weight, const std::function<void(double penalty, const Array&)>& solve) const;
  /// Those that are fitted, in two planes.
  Array edges_of(const Array& sketch, double weight) const;
};
inline constexpr Manner seeking_scene{0.1, 2e-3, 0.033, 0, {1, 0, 0.05}, 7};
inline constexpr Manner seeking_ink{0.02, 3.6e-3, 0.014, 0.2, {7, 6e-4, 0.016}, 8};
inline constexpr Manner polishing_scene{2e-3, 4e-4, 1, 0, {1, 0.05, 0.02}, 3};
inline constexpr Manner polishing_ink{2e-3, 1e-3, 0.033, 0.2, {1, 0, 0.03}, 3};

/// How much each edge of a sketch, and each difference of the residual, counts in a fit.
struct EdgeWeights {
  /// `everywhere` fits the held-out tiles too.
  EdgeWeights(const PeriodicGrey& canvas, const Grey& picture, const Psf& path, const Manner& manner, bool everywhere);
  Array of_edges, of_residual;
};

/// The side of a square in which a path, magnified by `factor`, can grow by a third, or by three pixels each way.
Index side_for(const Psf& path, double factor, double largest);

}  // namespace proxsplit::detail
