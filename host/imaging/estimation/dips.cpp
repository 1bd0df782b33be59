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
constexpr float emphasis = -1.6F;
/// No PSF is exact, so this share of its mean power comes through its zeros.
constexpr double leak = 0.3;
/// In pixels: what is wider than this is taken away.
constexpr double ground_sigma = 10;

/// Lamps, and whatever else has far more contrast than the rest, must not rule the spectrum.
Array evenness_for(const Array& detail, const Array& clipped) {
  const Array energy = softened(product_of(detail, detail), 25);
  Array usual = 2 * quantiles_on_device(in_blocks(energy, 2), {0.5});
  clamp(usual, 2e-9, HUGE_VAL, usual);
  usual = spread_over(energy.shape(), usual);
  const Array excess = binary(pixel::Operation::quotient, binary(pixel::Operation::greatest, energy, usual), usual);
  return binary(pixel::Operation::over_root, softened(away_from_clipped(filled_like(detail, 1), clipped, 5), 5),
                excess);
}

}  // namespace

Dips::Dips(const Grey& picture) : context_(picture.light.context()) {
  const auto noise = ask_white_noise(picture.light, 0.5);
  const Shape& frame = picture.light.shape();
  constexpr Index margin = 32;
  const Region around{
      {-margin, -margin, 0},
      {backend::fast_length(frame.width + 2 * margin), backend::fast_length(frame.height + 2 * margin), 1}};
  const Array mirrored = part_of(interpolated(picture.light), around);
  const Array detail = mirrored - softened(mirrored, ground_sigma);
  const Region inside{{margin, margin, 0}, extents(frame)};
  const Array evenness = part_of(evenness_for(detail, part_of(picture.clipped, around)), inside);
  const Array whole = faded(product_of(part_of(detail, inside), evenness));
  grid_ = whole.shape();
  const Asked evened = ask_dot(evenness, evenness);
  const std::vector<double> power = power_of(whole);
  const double white = faded_power(frame) * evened / static_cast<double>(frame.size());
  noise_ = static_cast<float>(0.7 * std::pow(std::hypot(noise(), 0.003), 2));

  for_each_frequency(context_, grid_, [&](const Frequency& f) {
    // The back ends keep different halves of the axes.
    if (f.radius <= band.low || f.radius >= band.high || f.column == 0 || f.row == 0) return;
    const Index thinning = f.radius > 0.2 ? 4 : (f.radius > 0.1 ? 2 : 1);
    if ((f.column + f.row) % thinning != 0) return;
    const float rise = std::log(static_cast<float>(f.radius / band.low));
    const int ring = std::min(static_cast<int>(rings * rise / std::log(band.high / band.low)), rings - 1);
    const auto direction =
        static_cast<int>(std::lround((f.angle() / std::numbers::pi + 0.5) * directions)) % directions;
    const float kept = 1 - std::exp(static_cast<float>(-2 * std::pow(std::numbers::pi * ground_sigma * f.radius, 2)));
    bins_.push_back({f.place, ring * directions + direction, static_cast<float>(power[f.place] / white),
                     kept * kept * std::exp(-2.4F * rise), static_cast<float>(thinning) * std::exp(emphasis * rise)});
  });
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
  double weights = 1e-12;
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
