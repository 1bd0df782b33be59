// The search for a shake that is the same all over the picture.
#pragma once

#include "imaging/estimation/sketch.hpp"

namespace proxsplit::detail {

/// What the sharp picture is taken to be. Ink lies on paper, and no stroke is lighter than that, or on a dark ground no
/// stroke darker. Strokes are often thinner than the blur, so that edges alone would merge them.
enum class SceneKind { scene, ink };

struct Attempt {
  SceneKind scene_kind;
  /// The side of the largest path to look for, in the picture's pixels.
  Index largest;
  /// As far as it has come.
  Psf path{};
  std::optional<int> level{};
};

class PathSearch {
 public:
  /// `tick` is called between levels, and may throw.
  PathSearch(const Grey& picture, std::function<void()> tick);

  Levels& levels() { return levels_; }
  /// Goes on until it has done level `last`, or begins there if it looks for nothing that a coarser one shows.
  void advance(Attempt& attempt, int last);
  /// One whose path is for the picture itself, taken back to the level where that is short.
  static Attempt resumed(Attempt attempt);
  /// A path for the picture itself, improved with a finer sketch. `everywhere` fits the held-out tiles too.
  Psf polished(const Attempt& attempt, bool everywhere);

 private:
  Manner with_box(Manner manner) const;

  Levels levels_;
  std::function<void()> tick_;
  Bounds ink_box_;
};

}  // namespace proxsplit::detail
