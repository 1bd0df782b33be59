// The one judge by which all candidates for a blur are compared, with no blur among them. It hears two witnesses: the
// dips in the picture's spectrum, and a small network that looks at a rough restoration. The first is blind to the
// phase and to a blur with no zeros, and the second sees only a few dozen pixels at a time.
//
// The search's own measure cannot serve: it likes whatever makes edges steep, and so rings and ghosts too.
#pragma once

#include "imaging/estimation/canvas.hpp"
#include "imaging/estimation/dips.hpp"
#include "imaging/networks/error_network.hpp"

namespace proxsplit::detail {

struct Evidence {
  /// In dB, what a PSF is expected to gain over leaving the picture alone.
  double gain = -HUGE_VAL;
  /// The same in the tiles of held_out_in().
  double held_out_gain = -HUGE_VAL;
  /// The picture's error, in units of its squared differences: near 0 if it is sharp where it has most detail.
  double softness = 0;
  /// That of Dips.
  double dips = 0;
  /// How many lights have drawn just this path.
  int lights = 0;

  /// What candidates are ranked by.
  double merit() const;
};

class Judge {
 public:
  /// For PSFs of up to about this side.
  Judge(const Grey& picture, Index side);

  Evidence examine(const Psf& psf) const;
  /// That of Evidence, which is much the same under any PSF.
  double softness() const;
  /// What the network sees: a few steps towards the least total variation, in stored numbers.
  Array restored(const Psf& psf) const;

 private:
  Array stored(const Array& light) const;
  Evidence ask_network(const Psf& psf) const;

  const Grey& picture_;
  PeriodicGrey canvas_;
  double weight_;
  /// The second is NaN where the first is a bound, since the light was clipped.
  Array lowest_, exact_;
  ErrorNetwork network_;
  mutable std::optional<Dips> dips_;  // a sharp picture never needs them
  Array seen_;
  /// For each block: how much of it counts, the same for the held-out tiles, and its squared differences.
  Array counted_, held_out_, detail_;
  /// What nobody would see, such as that of a plain ramp.
  double least_error_;
};

}  // namespace proxsplit::detail
