// A picture's power spectrum as (|PSF|² + error)·scene + noise, with a scene that is smooth over octaves and
// directions. Where the PSF lets nothing through, what remains is noise if it is level, and error if it follows the
// scene: that of a rough PSF, or of compression. The weight and the search for a lens's blur both rest on this fit.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace proxsplit::detail {

/// The scene's logarithm is linear between these frequencies, plus two harmonics of the direction.
inline constexpr std::array spectrum_knots{0.02, 0.05, 0.1, 0.2, 0.4, 0.71};
inline constexpr int spectrum_terms = spectrum_knots.size() + 6;
using SpectrumTerms = std::array<double, spectrum_terms>;

/// Frequencies that are alike, with their means. Powers are in units of a first estimate of the white noise.
struct Band {
  double count = 0, power = 0, transfer = 0, radius = 0;
  SpectrumTerms basis{};
};
/// Without an angle, for a whole ring.
SpectrumTerms basis_at(double radius, std::optional<double> angle);

struct SpectrumFit {
  SpectrumTerms terms;
  /// The lower, the likelier the bands' powers are with their transfers.
  double cost;

  double scene(const Band& band) const;
  double noise() const;
  double error() const;
};
/// The bands begin with the coarsest.
SpectrumFit fit_spectrum(const std::vector<Band>& bands);

}  // namespace proxsplit::detail
