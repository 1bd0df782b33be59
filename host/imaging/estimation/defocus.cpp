#include "imaging/estimation/defocus.hpp"

#include <numbers>

#include "terms/linear_algebra.hpp"

namespace proxsplit::detail {
namespace {

constexpr double pi = std::numbers::pi;

/// The power in one ring of the spectrum.
struct Ring {
  double frequency = 0, log_power = 0, count = 0;
};

std::vector<Ring> rings_of(const Periodogram& spectrum) {
  std::vector<Ring> rings(std::clamp<Index>(std::min(spectrum.grid().width, spectrum.grid().height) / 2, 16, 256));
  for (const Periodogram::Bin& bin : spectrum.bins()) {
    Ring& ring =
        rings[static_cast<std::size_t>(bin.frequency / Periodogram::highest * static_cast<double>(rings.size()))];
    // A mean of logarithms, so that the few directions of strong edges do not rule.
    ring = {ring.frequency + bin.frequency, ring.log_power + bin.log_power, ring.count + 1};
  }
  std::erase_if(rings, [](const Ring& ring) { return ring.count == 0; });
  for (Ring& ring : rings) ring = {ring.frequency / ring.count, ring.log_power / ring.count, ring.count};
  return rings;
}

/// The least χ² of level·f^−slope·transfer(f)² + noise, by Gauss–Newton steps. Scenes have slopes around 2.4.
template <class Transfer>
double misfit_of(const std::vector<Ring>& rings, Transfer squared_transfer) {
  constexpr double usual_slope = 2.4;
  const double slope_weight = 30;
  std::vector<double> passed;
  std::vector<double> log_frequency;
  for (const Ring& ring : rings) {
    passed.push_back(squared_transfer(ring.frequency));
    log_frequency.push_back(std::log(ring.frequency / rings.front().frequency));
  }
  std::array<double, 3> fit{rings.front().log_power, usual_slope,
                            std::ranges::min(rings, {}, &Ring::log_power).log_power};
  double misfit = 0;
  for (int step = 0; step < 12; ++step) {
    std::vector<double> normal{0.01, 0, 0, 0, slope_weight, 0, 0, 0, 0.01};
    std::vector<double> pull{0, slope_weight * (usual_slope - fit[1]), 0};
    misfit = slope_weight * std::pow(fit[1] - usual_slope, 2);
    const double noise = std::exp(fit[2]);
    for (std::size_t i = 0; i < rings.size(); ++i) {
      const double signal = std::exp(fit[0] - fit[1] * log_frequency[i]) * passed[i];
      const std::array<double, 3> slopes{signal / (signal + noise), -log_frequency[i] * signal / (signal + noise),
                                         noise / (signal + noise)};
      const double error = rings[i].log_power - std::log(signal + noise);
      // The variance of a mean of logarithms of powers, and how far scenes stray from a power law.
      const double weight = 1 / (pi * pi / 6 / rings[i].count + 0.02);
      misfit += weight * error * error;
      for (int a = 0; a < 3; ++a) {
        pull[a] += weight * error * slopes[a];
        for (int b = 0; b < 3; ++b) normal[3 * a + b] += weight * slopes[a] * slopes[b];
      }
    }
    const std::vector<double> change = solve_small_system(std::move(normal), std::move(pull));
    for (int a = 0; a < 3; ++a) fit[a] += std::clamp(change[a], -1.5, 1.5);
  }
  return misfit;
}

double gaussian_power(double sigma, double f) { return std::exp(-std::pow(2 * pi * sigma * f, 2)); }

}  // namespace

Defocus find_defocus(const Periodogram& spectrum, double largest_radius) {
  const std::vector<Ring> rings = rings_of(spectrum);
  if (rings.size() < 8) return {{}, 0, false, 0};
  // Even a sharp photograph has about this much blur, which is not the lens's fault.
  constexpr double own_sigma = 0.4;
  std::pair<double, double> gaussian{HUGE_VAL, 0};
  for (double sigma = own_sigma; sigma < largest_radius / 2; sigma *= 1.03)
    gaussian = std::min(gaussian, {misfit_of(rings, [&](double f) { return gaussian_power(sigma, f); }), sigma});
  std::pair<double, double> disk{HUGE_VAL, 0};
  const double spread = 0.3 / static_cast<double>(rings.size());  // a ring has a width, which fills the zeros
  for (double radius = 1.5; radius < largest_radius; radius *= 1.015) {
    const auto airy = [&](double f) { return std::pow(j1(2 * pi * radius * f) / (pi * radius * f), 2); };
    for (const double sigma : {own_sigma, 2 * own_sigma}) {
      const auto transfer = [&](double f) {
        return (airy(f - spread) + airy(f + spread)) / 2 * gaussian_power(sigma, f);
      };
      if (sigma == own_sigma || radius < 4) disk = std::min(disk, {misfit_of(rings, transfer), radius});
    }
  }
  const std::size_t few = rings.size() / 16 + 1;
  double contrast = 0;
  for (std::size_t i = 0; i < few; ++i)
    contrast += (rings[i].log_power - rings[rings.size() - 1 - i].log_power) / static_cast<double>(few);
  if (disk.first < gaussian.first) return {disk_psf(disk.second), 2 * disk.second, true, std::exp(contrast)};
  const double sigma = std::sqrt(std::max(gaussian.second * gaussian.second - own_sigma * own_sigma, 0.0));
  return {sigma > 0.1 ? gaussian_psf(sigma) : Psf{}, 2.355 * sigma, false, std::exp(contrast)};
}

}  // namespace proxsplit::detail
