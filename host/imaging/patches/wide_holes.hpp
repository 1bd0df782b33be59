#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/holes/blots.hpp"
#include "imaging/inspect/holes.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

/// Fills a picture's wide holes with texture.
class PatchFill {
 public:
  /// The output already holds the known pixels.
  PatchFill(Workers& workers, ConstView source, const Masked& input, View output)
      : workers_(workers), source_(source), input_(input), output_(output) {}

  /// Leaves out those with nothing around them to copy. Throws InvalidData if that is due to the source mask.
  Result run(const HoleMap& holes, const Recipe& recipe);
  /// Copies what was filled from the output into a piece of the input. False if that changes nothing.
  bool paste_into(Array& known, const Region& piece, Transfer& transfer) const;
  /// False if nothing was filled.
  bool unmark_filled(const HostMask& mask) const;
  /// Whether it has run, and left no wide hole out.
  bool filled_all() const { return !left_out_; }

 private:
  /// Over the tiles of one hole.
  struct Tally {
    double pixels = 0;
    bool failed = false;
  };

  Region surroundings_of(const WideHole& hole, const std::optional<Region>& source) const;
  double bytes_needed(Triple extent) const;
  Result fill_tile(Worker& worker, const WideHole& hole, const Tile& tile, const Recipe& recipe, Tally& tally);

  Workers& workers_;
  ConstView source_;
  Masked input_;
  View output_;
  std::vector<WideHole> filled_;
  std::mutex mutex_;  // of the tallies, for tiles on several devices
  bool left_out_ = true;
};

}  // namespace proxsplit::detail
