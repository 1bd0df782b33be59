#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// One size of the picture in which a hole is filled.
struct Level {
  /// The colours, and then the features. In the hole, the estimate so far.
  Array picture;
  Index colours;
  /// 1 in the hole; and 1 where a patch begins that may be copied.
  Array hole, usable;
  /// Holds the hole.
  pixel::Box box;
  /// The hole's, in this level's pixels.
  double radius;
};

/// For each patch over a level's hole, the source that is most like it.
class Matches {
 public:
  /// Starts from the matches at half the size, if any.
  Matches(Level& level, const Matches* coarser, std::uint64_t seed);

  /// One pass, in which each patch learns from those `jump` places away, and unless `guessing` from no other.
  void improve(int jump, bool guessing = true);
  /// Sets the hole to the weighted mean of the patches over it.
  void rebuild();
  /// The colours of the best patches, also on the known pixels that they cover. NaN where there is none.
  Array final_vote() const;

 private:
  pixel::PatchPicture picture() const;
  pixel::Grid patches() const { return {grid_.across, grid_.down}; }
  void vote(const Array& out, bool final) const;

  Level* level_;
  pixel::PatchGrid grid_;
  Array trust_, matches_, spare_;
  std::uint64_t seed_;
};

}  // namespace proxsplit::detail
