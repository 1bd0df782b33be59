// A blur leaves dips in a picture's spectrum, and a scene seldom has the same ones by chance. This measures how well a
// PSF predicts them, by Whittle's likelihood. The scene's level is free in every cell of radius and direction, so that
// a mere fall of the spectrum, which any wide PSF explains, counts for nothing.
#pragma once

#include "imaging/estimation/grey.hpp"

namespace proxsplit::detail {

class Dips {
 public:
  explicit Dips(const Grey& picture);

  /// How much likelier than no blur the PSF makes the spectrum, as the logarithm for each frequency.
  double evidence_for(const Psf& psf) const;

 private:
  struct Bin {
    std::size_t place;
    int cell;
    /// `scene` is the shape of the scene's power within a cell.
    float power, scene, weight;
  };

  /// For the share of the scene's power that passes in each bin.
  double cost_of(const std::vector<float>& passed) const;

  Context context_;
  Shape grid_;
  std::vector<Bin> bins_;
  float noise_;
  double sharp_cost_;
};

}  // namespace proxsplit::detail
