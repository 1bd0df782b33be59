#include "imaging/estimation/dips.hpp"

#include <numbers>

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/spectrum.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/pyramid.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

// These numbers choose the right candidate most often on simulated photographs.
/// In cycles a pixel. Below, a frame holds too few waves, and above, compression has left little.
constexpr Bounds band{0.012, 0.35};
constexpr int rings = 10;
constexpr int directions = 16;
constexpr int cells = rings * directions;
/// Frequencies count by this power of their radius. Fine ones are many, and are the first that a rough PSF gets wrong.
constexpr double emphasis = -1.6;
/// No PSF is exact, so this share of its mean power comes through its zeros.
constexpr double leak = 0.3;
/// In pixels: what is wider than this is taken away.
constexpr double ground_sigma = 10;

/// Lamps, and whatever else has far more contrast than the rest, must not rule the spectrum.
Array evenness_for(const Array& detail, const Array& clipped) {
  Array energy = softened(product_of(detail, detail), 25);
  const double usual = 2 * std::max(quantiles_of(in_blocks(energy, 2), {0.5})[0], 1e-9);
  clamp(energy, usual, HUGE_VAL, energy);
  Array ones = uninitialized_like(detail);
  ones.fill(1);
  const Array unclipped = softened(away_from_clipped(std::move(ones), clipped, 5), 5);
  return binary(pixel::Operation::over_root, Array(std::sqrt(usual) * unclipped), energy);
}

}  // namespace

Dips::Dips(const Grey& picture)
    : context_(picture.light.context()),
      noise_(static_cast<float>(0.7 * std::pow(std::hypot(white_noise_in(picture.light, 0.5), 0.003), 2))) {
  const Shape& frame = picture.light.shape();
  constexpr Index margin = 32;
  const Region around{
      {-margin, -margin, 0},
      {backend::fast_length(frame.width + 2 * margin), backend::fast_length(frame.height + 2 * margin), 1}};
  const Array mirrored = part_of(fill_coarse_to_fine(picture.light), around);
  const Array detail = mirrored - softened(mirrored, ground_sigma);
  const Region inside{{margin, margin, 0}, extents(frame)};
  const Array evenness = part_of(evenness_for(detail, part_of(picture.clipped, around)), inside);
  const Array whole = faded(product_of(part_of(detail, inside), evenness));
  grid_ = whole.shape();
  const std::vector<double> power = power_of(whole);
  const double white = faded_power(frame) * dot(evenness, evenness) / static_cast<double>(frame.size());

  for (const Frequency& f : frequencies_on(context_, grid_)) {
    // The back ends keep different halves of the axes.
    if (f.radius <= band.low || f.radius >= band.high || f.column == 0 || f.row == 0) continue;
    const Index thinning = f.radius > 0.2 ? 4 : (f.radius > 0.1 ? 2 : 1);
    if ((f.column + f.row) % thinning != 0) continue;
    const auto ring = static_cast<int>(rings * std::log(f.radius / band.low) / std::log(band.high / band.low));
    const auto direction = static_cast<int>(std::lround((f.angle / std::numbers::pi + 0.5) * directions)) % directions;
    const double kept = 1 - std::exp(-2 * std::pow(std::numbers::pi * ground_sigma * f.radius, 2));
    bins_.push_back({f.place, ring * directions + direction, static_cast<float>(power[f.place] / white),
                     static_cast<float>(kept * kept * std::pow(f.radius / band.low, -2.4)),
                     static_cast<float>(static_cast<double>(thinning) * std::pow(f.radius, emphasis))});
  }
  sharp_cost_ = cost_of(std::vector<float>(bins_.size(), 1));
}

double Dips::cost_of(const std::vector<float>& passed) const {
  // Each cell's level starts as a least-squares fit, and is then moved towards the likeliest.
  std::array<double, cells> levels{};
  for (int step = 0; step < 5; ++step) {
    std::array<double, cells> seen{};
    std::array<double, cells> expected{};
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      const Bin& bin = bins_[i];
      const double shape = passed[i] * bin.scene;
      const double inverse = step == 0 ? 1 : 1 / (levels[bin.cell] * shape + noise_);
      seen[bin.cell] += bin.power * shape * inverse * inverse;
      expected[bin.cell] += step == 0 ? shape * shape : shape * inverse;
    }
    for (int cell = 0; cell < cells; ++cell)
      levels[cell] = expected[cell] > 0 ? (step == 0 ? 1 : levels[cell]) * seen[cell] / expected[cell] : 0;
  }
  double cost = 0;
  double weights = 1e-9;
  for (std::size_t i = 0; i < bins_.size(); ++i) {
    const Bin& bin = bins_[i];
    const float model = static_cast<float>(levels[bin.cell]) * passed[i] * bin.scene + noise_;
    cost += bin.weight * (bin.power / model + std::log(model));
    weights += bin.weight;
  }
  return cost / weights;
}

double Dips::evidence_for(const Psf& psf) const {
  const std::vector<double> transfer = power_of(place_at_origin(context_, {psf.shape, psf.values}, grid_));
  const double least = leak * std::pow(norm_of(psf), 2);
  std::vector<float> passed(bins_.size());
  std::ranges::transform(bins_, passed.begin(),
                         [&](const Bin& bin) { return static_cast<float>(transfer[bin.place] + least); });
  return sharp_cost_ - cost_of(passed);
}

}  // namespace proxsplit::detail
