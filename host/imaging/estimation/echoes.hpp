// A shake leaves an echo in a picture's cepstrum, as far away as its two ends are apart. Under a roll that distance
// changes from place to place, as three numbers say. All cells of the picture vote on those.
#pragma once

#include "imaging/estimation/grey.hpp"
#include "imaging/estimation/poses.hpp"
#include "terms/cells.hpp"

namespace proxsplit::detail {

struct Echo {
  /// From one end of the shake to the other.
  Pose span{};
  /// Its mean height over the cells.
  double height = 0;
};

class Echoes {
 public:
  explicit Echoes(const Grey& picture);

  /// The highest that need a roll and lie apart, the highest first.
  std::vector<Echo> rolling(std::size_t count) const;
  /// The highest that needs none.
  Echo still() const;
  /// Between the cells' cepstra and those of a PSF or a field, as a cosine.
  double likeness_of(const Psf& psf) const;

 private:
  Echo highest(const std::function<bool(const Pose&)>& allowed) const;
  void count_votes();

  Context context_;
  Shape frame_;
  std::array<Parting, 2> partings_;
  Cells cells_;
  /// For each cell, at each lag.
  std::vector<float> votes_;
  /// For each roll and shift.
  std::vector<float> heights_;
};

}  // namespace proxsplit::detail
