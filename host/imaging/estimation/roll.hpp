// The search for a shake that rolls.
#pragma once

#include "imaging/estimation/poses.hpp"
#include "imaging/estimation/sketch.hpp"

namespace proxsplit::detail {

struct RollAttempt {
  /// For the picture of its level.
  Poses poses;
  int level = 0;
  /// As they began, on any scale.
  Poses first{};

  Poses at_level(int other) const;
};

class RollSearch {
 public:
  /// In pixels: attempts are compared on a copy of this size.
  static constexpr Index small_enough = 100'000;

  /// `tick` is called between levels, and may throw.
  RollSearch(const Grey& picture, std::function<void()> tick);

  Levels& levels() { return levels_; }
  /// From rough poses for a level. It goes back to where those reach only `short_reach` pixels, and works there.
  RollAttempt begun(const Poses& rough, int level, double short_reach);
  /// Goes on until it has done level `last`.
  void advance(RollAttempt& attempt, int last);
  /// With a finer sketch, on the level that it has reached.
  void polish(RollAttempt& attempt);

 private:
  void seek(RollAttempt& attempt);
  void take_turns(RollAttempt& attempt, const Manner& manner, int turns, double weight);

  Levels levels_;
  Context host_;
  std::function<void()> tick_;
};

}  // namespace proxsplit::detail
