#include "imaging/choice/scene.hpp"

#include <numbers>
#include <numeric>

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/spectrum.hpp"
#include "imaging/inspect/spectrum_fit.hpp"
#include "imaging/psf/extent.hpp"
#include "terms/spectra.hpp"
#include "terms/varying_blur.hpp"

namespace proxsplit::detail {
namespace {

/// Alike in radius, direction and transfer.
std::vector<Band> bands_of(const Array& picture, const Psf& psf, double unit) {
  const Shape& shape = picture.shape();
  const Shape grid{backend::fast_length(shape.width), backend::fast_length(shape.height)};
  Array sum = real_spectrum(picture.context(), grid);
  for (Index c = 0; c < shape.channels; ++c) add_power(Array(1 / unit * faded(channel(picture, c))), sum);
  const Asked asked = ask_values(sum);
  const std::vector<double> transfer = faded_transfer(picture.context(), psf, shape).to_vector();
  const std::vector<double>& power = asked.all();
  constexpr int rings = 24;
  constexpr int directions = 8;
  constexpr int levels = 31;
  std::vector<Band> bands(std::size_t{rings} * directions * levels);
  std::vector<double> angles(bands.size());
  for_each_frequency(picture.context(), grid, [&](const Frequency& f) {
    // The back ends keep different halves of the spectrum, which agree away from its edges.
    if (f.radius <= spectrum_knots[0] || 2 * f.column % grid.width == 0 || 2 * f.row % grid.height == 0) return;
    const auto ring = static_cast<int>(6 * std::log(static_cast<float>(f.radius / spectrum_knots[0])));
    const double angle = f.angle();
    const auto direction = static_cast<int>((angle / std::numbers::pi + 0.501) * directions) % directions;
    const int level = std::clamp(-std::ilogb(0.7 * transfer[f.place] + 1e-12), 0, levels - 1);
    const int place = (ring * directions + direction) * levels + level;
    Band& band = bands[place];
    band = {band.count + 1, band.power + power[f.place], band.transfer + transfer[f.place], band.radius + f.radius};
    angles[place] += angle;
  });
  const double white = faded_power(shape) * static_cast<double>(shape.channels);
  for (std::size_t i = 0; i < bands.size(); ++i) {
    Band& band = bands[i];
    if (band.count == 0) continue;
    for (double* total : {&band.power, &band.transfer, &band.radius, &angles[i]}) *total /= band.count;
    band.power /= white;
    band.basis = basis_at(band.radius, angles[i]);
  }
  std::erase_if(bands, [](const Band& band) { return !(band.power > 0); });
  return bands;
}

/// A PSF without a centre of symmetry was measured or estimated, and so is never exact, though a PSF that is too smooth
/// leaves no sign of it in the spectrum. The more pixels it spreads over, the more of its power is taken to be wrong,
/// up to a quarter.
double least_error_of(const Psf& psf) {
  const double power =
      std::inner_product(psf.values.begin(), psf.values.begin() + psf.shape.pixels(), psf.values.begin(), 0.0);
  constexpr double stray_light = 1.4e-3;
  constexpr double of_a_coarse_field = 0.011;  // since a blend of two PSFs is not the one between them
  return lopsidedness_of(psf) * std::min(std::pow(stray_light / power, 2), 0.25 * power) +
         of_a_coarse_field * std::min(2 * coarseness_of(psf), 1.0);
}

}  // namespace

std::optional<SceneFit> fit_scene(const Array& picture, const Psf& psf, double observed) {
  const double finest = white_noise_in(picture, 0.5);
  const Shape& shape = picture.shape();
  if (shape.width < std::max<Index>(24, psf.shape.width) || shape.height < std::max<Index>(24, psf.shape.height) ||
      !(finest > 0))
    return std::nullopt;
  const std::vector<Band> bands = bands_of(picture, psf, finest);
  if (std::ssize(bands) < 4L * spectrum_terms) return std::nullopt;
  const SpectrumFit fit = fit_spectrum(bands);
  const double blocks = block_noise_in(picture) / finest;
  double level = fit.noise();
  // Where the PSF stops no frequency, the spectrum hardly tells noise from texture, but the quietest places do.
  constexpr double stopped = 0.01;
  if (std::ranges::min(bands, {}, &Band::transfer).transfer > stopped) {
    const auto [least, most] = noise_range_in(picture);
    level = std::clamp(level, std::pow(least / finest, 2), std::pow(most / finest, 2));
  }
  constexpr double compression_over_blocks = 1.4;  // their steps are most of its error, not all
  const double white = level / observed + compression_over_blocks * blocks * blocks;
  // The error lies on the edges, which TV holds anyway, and so does less harm than noise of its power.
  constexpr double harm = 0.4;
  const double error = std::hypot(harm * fit.error() / observed, least_error_of(psf));

  // Wiener's filter says what can be recovered, and at which frequencies a change of weight would matter.
  double count = 0;
  double detail = 0;
  double stakes = 0;
  double log_disturbance = 0;
  for (const Band& band : bands) {
    const double scene = fit.scene(band);
    const double disturbance = white + error * scene;
    const double kept = band.transfer * scene / (band.transfer * scene + disturbance);
    const double stake = band.count * scene * kept * (1 - kept) * (1 - kept);
    count += band.count;
    detail += band.count * scene * kept * std::pow(2 * std::sin(std::numbers::pi * std::min(band.radius, 0.5)), 2);
    stakes += stake;
    log_disturbance += stake * std::log(disturbance);
  }
  const SceneFit result{finest * std::exp(log_disturbance / stakes / 2), finest * std::sqrt(detail / count)};
  return std::isfinite(result.noise) && result.detail > 0 ? std::optional(result) : std::nullopt;
}

}  // namespace proxsplit::detail
