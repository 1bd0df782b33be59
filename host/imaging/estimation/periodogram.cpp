#include "imaging/estimation/periodogram.hpp"

#include <numbers>

#include "imaging/inspect/spectrum.hpp"
#include "imaging/psf/extent.hpp"
#include "terms/linear_algebra.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

constexpr int sectors = 8;

}  // namespace

Periodogram::Periodogram(const Array& picture) : context_(picture.context()) {
  const Array whole = faded(picture);
  grid_ = whole.shape();
  const std::vector<double> power = power_of(whole);
  // Each octave should count alike, so the crowded high frequencies are sampled.
  const double all_kept_below = std::min(0.1, 3000 / static_cast<double>(grid_.size()));
  for (const auto& [place, column, row, rises, f, angle] : frequencies_on(context_, grid_)) {
    if (f < 0.015 || f >= highest || !(power[place] > 0)) continue;
    const auto sector = static_cast<int>((angle / std::numbers::pi + 0.5) * sectors) % sectors;
    const double lot = static_cast<double>(pixel::random_bits(rises ? 1 : 0, row << 20 | column) % 4096) / 4096;
    const bool sampled = lot * f < all_kept_below;
    // The axes hold what is left of the frame, and the edge of the half spectrum differs between the back ends.
    const bool counts = sampled && f > 0.02 && f < 0.49 && column > 1 && row > 1;
    bins_.push_back({place, f, std::log(power[place]), counts ? sector : -1});
  }
}

double Periodogram::evidence_for(const Psf& psf) const {
  std::vector<double> transfer = power_of(place_at_origin(context_, {psf.shape, psf.values}, grid_));
  const double floor = 0.02 * std::pow(norm_of(psf), 2);  // no estimate has its zeros in just the right places
  for (double& value : transfer) value += floor;
  if (!sharp_misfit_) sharp_misfit_ = misfit_with(std::vector<double>(transfer.size(), 1));
  return *sharp_misfit_ - misfit_with(transfer);
}

// Gauss–Newton on the levels of the sectors, the slope and the noise.
double Periodogram::misfit_with(const std::vector<double>& squared_transfer) const {
  constexpr int slope = sectors;
  constexpr int noise = sectors + 1;
  constexpr int unknowns = sectors + 2;
  constexpr double usual_slope = 2.5;
  constexpr double slope_weight = 0.03;
  struct Sample {
    double log_frequency, log_power, log_transfer;
    int sector;
  };
  std::vector<Sample> samples;
  std::array<double, 2> sums{};
  std::array<double, 2> counts{1e-9, 1e-9};
  for (const Bin& bin : bins_) {
    if (bin.sector < 0) continue;
    const Sample& s = samples.emplace_back(
        Sample{std::log(bin.frequency / 0.1), bin.log_power, std::log(squared_transfer[bin.place]), bin.sector});
    if (bin.frequency < 0.1) sums[0] += s.log_power + usual_slope * s.log_frequency - s.log_transfer, ++counts[0];
    if (bin.frequency > 0.4) sums[1] += s.log_power, ++counts[1];
  }
  if (counts[0] < 8 || counts[1] < 8) return 0;
  std::vector<double> fit(unknowns, sums[0] / counts[0]);
  fit[slope] = usual_slope;
  fit[noise] = sums[1] / counts[1] - 0.5;
  const double weight = 1 / static_cast<double>(samples.size());
  double misfit = 0;
  for (int step = 0; step < 8; ++step) {
    std::vector<double> normal(std::size_t{unknowns} * unknowns);
    std::vector<double> pull(unknowns);
    for (int a = 0; a < unknowns; ++a) normal[a * unknowns + a] = a == slope ? slope_weight : 1e-4;
    pull[slope] = slope_weight * (usual_slope - fit[slope]);
    misfit = slope_weight * std::pow(fit[slope] - usual_slope, 2);
    for (const Sample& s : samples) {
      const double ratio = std::exp(fit[s.sector] - fit[slope] * s.log_frequency + s.log_transfer - fit[noise]);
      const double error = s.log_power - fit[noise] - std::log(1 + ratio);
      const std::array<int, 3> which{s.sector, slope, noise};
      const std::array<double, 3> slopes{ratio / (1 + ratio), -s.log_frequency * ratio / (1 + ratio), 1 / (1 + ratio)};
      misfit += weight * error * error;
      for (int a = 0; a < 3; ++a) {
        pull[which[a]] += weight * error * slopes[a];
        for (int b = 0; b < 3; ++b) normal[which[a] * unknowns + which[b]] += weight * slopes[a] * slopes[b];
      }
    }
    const std::vector<double> change = solve_small_system(std::move(normal), std::move(pull));
    for (int a = 0; a < unknowns; ++a) fit[a] += std::clamp(change[a], -1.5, 1.5);
  }
  return misfit;
}

}  // namespace proxsplit::detail
