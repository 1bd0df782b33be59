// The search for a shake. By turns it sketches the sharp scene with as few edges as will do (Xu et al., 2013), and fits
// the camera's path to those edges. It goes from a small copy of the picture, where the path is short, to the picture.
#pragma once

#include <deque>

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

/// What the sharp picture is taken to be. Ink lies on paper, and no stroke is lighter than that, or on a dark ground no
/// stroke darker. Strokes are often thinner than the blur, so that edges alone would merge them.
enum class Subject { scene, ink };

struct Attempt {
  Subject subject;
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

  /// Level 0 is the picture, and each further one is smaller.
  const Grey& level(int number);
  /// The first with no more than so many pixels.
  int level_within(Index pixels) const;
  /// Goes on until it has done level `last`, or begins there if it looks for nothing that a coarser one shows.
  void advance(Attempt& attempt, int last);
  /// One whose path is for the picture itself, taken back to the level where that is short.
  static Attempt resumed(Attempt attempt);
  /// A path for the picture itself, improved with a finer sketch. `everywhere` fits the held-out tiles too.
  Psf polished(const Attempt& attempt, bool everywhere);

 private:
  std::deque<Grey> levels_;
  std::function<void()> tick_;
  Bounds ink_box_;
};

}  // namespace proxsplit::detail
