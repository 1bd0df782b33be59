#include "imaging/estimation/lens.hpp"

#include <numbers>

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/spectrum.hpp"
#include "imaging/inspect/spectrum_fit.hpp"

namespace proxsplit::detail {
namespace {

/// Beyond this, compression has left little.
constexpr double highest_ring = 0.42;

std::vector<Band> rings_of(const Array& picture, double noise, Index count) {
  const Array whole = faded(Array(1 / noise * picture));
  const std::vector<double> power = power_of(whole);
  std::vector<Band> rings(count);
  for_each_frequency(picture.context(), whole.shape(), [&](const Frequency& f) {
    // The axes hold what is left of the frame, and the back ends keep different halves of them.
    if (f.radius <= spectrum_knots[0] || f.radius >= highest_ring || f.column == 0 || f.row == 0) return;
    Band& ring = rings[static_cast<std::size_t>(f.radius / highest_ring * static_cast<double>(count))];
    // A mean of logarithms, so that the few directions of strong edges do not rule.
    ring = {ring.count + 1, ring.power + std::log(static_cast<float>(power[f.place] + 1e-9)), 0,
            ring.radius + f.radius};
  });
  std::erase_if(rings, [](const Band& ring) { return ring.count == 0; });
  for (Band& ring : rings) {
    ring.radius /= ring.count;
    ring.power = std::exp(ring.power / ring.count + std::numbers::egamma) / faded_power(picture.shape());
    ring.basis = basis_at(ring.radius, std::nullopt);
  }
  return rings;
}

}  // namespace

std::optional<double> likeliest_disk(const Array& picture, double least_radius, double largest_radius) {
  const double noise = white_noise_in(picture, 0.5);
  if (!(noise > 0)) return std::nullopt;
  const Index count = std::clamp<Index>(std::min(picture.shape().width, picture.shape().height) / 3, 24, 128);
  std::vector<Band> rings = rings_of(picture, noise, count);
  if (std::ssize(rings) < spectrum_terms) return std::nullopt;
  const auto cost_at = [&](double radius) {
    const auto airy = [&](double f) {
      return std::pow(j1(2 * std::numbers::pi * radius * f) / (std::numbers::pi * radius * f), 2);
    };
    const double spread = 0.3 * highest_ring / static_cast<double>(count);  // a ring's width fills the zeros
    for (Band& ring : rings) ring.transfer = (airy(ring.radius - spread) + airy(ring.radius + spread)) / 2;
    return std::pair(fit_spectrum(rings).cost, radius);
  };
  least_radius = std::max(least_radius, 1.5);  // whose first dark ring is the highest
  std::pair<double, double> best = cost_at(least_radius);
  constexpr double step = 1.06;
  for (double radius = step * least_radius; radius < largest_radius; radius *= step)
    best = std::min(best, cost_at(radius));
  for (double finer = std::sqrt(step); finer > 1.005; finer = std::sqrt(finer))
    best = std::min({best, cost_at(best.second * finer), cost_at(best.second / finer)});
  return best.second;
}

}  // namespace proxsplit::detail
