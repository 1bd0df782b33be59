#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// The power spectrum of a grey picture, as evidence for a PSF. It does not look at edges, so it is a second opinion;
/// and unlike the cost of a sketch it does not favour having no blur at all (Levin, Weiss, Durand and Freeman, 2009).
class Periodogram {
 public:
  explicit Periodogram(const Array& picture);

  struct Bin {
    std::size_t place;
    double frequency, log_power;
    /// Its direction, or −1 if it does not count as evidence.
    int sector;
  };
  static constexpr double highest = 0.6;  ///< in cycles a pixel
  const std::vector<Bin>& bins() const { return bins_; }
  const Shape& grid() const { return grid_; }

  /// How much better a scene's power law, with a level for each direction, fits with this PSF than with none: the fall
  /// in the mean squared error of the logarithms. The true PSF gives 0.1 to 0.8, and one on a sharp picture less than
  /// 0.
  double evidence_for(const Psf& psf) const;

 private:
  double misfit_with(const std::vector<double>& squared_transfer) const;

  Context context_;
  Shape grid_;
  std::vector<Bin> bins_;
  mutable std::optional<double> sharp_misfit_;
};

}  // namespace proxsplit::detail
