#include "imaging/psf/extent.hpp"

#include <numeric>

#include "imaging/psf/field.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {
namespace {

/// The magnitudes in each layer across an axis.
std::vector<double> profile_along(const Psf& psf, int axis) {
  const Triple size = extents(psf.shape);
  std::vector<double> profile(size[axis]);
  auto value = psf.values.begin();
  for (Index row = 0; row < psf.shape.size() / size[0]; ++row) {
    Triple place{0, row % size[1], row / size[1] % size[2]};
    for (; place[0] < size[0]; ++place[0]) profile[place[axis]] += std::abs(*value++);
  }
  return profile;
}

}  // namespace

Psf without_empty_margin(const Psf& psf) {
  if (!psf.field.empty()) return with_each_changed(psf, without_empty_margin);
  const Triple size = extents(psf.shape);
  Triple cut{};
  Triple kept{};
  for (int a = 0; a < 3; ++a) {
    const std::vector<double> profile = profile_along(psf, a);
    // Alike on both sides, so that the centre stays; and never down to one layer, so that a 3-D PSF stays 3-D.
    for (double lost = 0; size[a] - 2 * cut[a] > 3; ++cut[a]) {
      lost += profile[cut[a]] + profile[size[a] - 1 - cut[a]];
      if (lost > 1e-12) break;
    }
    kept[a] = size[a] - 2 * cut[a];
  }
  Psf result{shape_of(kept, psf.shape.channels), {}};
  for (Index row = 0; row < result.shape.size() / kept[0]; ++row) {
    const Index z = row / (kept[1] * kept[2]) * size[2] + row / kept[1] % kept[2] + cut[2];
    const auto start = psf.values.begin() + (z * size[1] + row % kept[1] + cut[1]) * size[0] + cut[0];
    result.values.insert(result.values.end(), start, start + kept[0]);
  }
  return result;
}

double norm_of(const Psf& psf) {
  return std::sqrt(std::inner_product(psf.values.begin(), psf.values.end(), psf.values.begin(), 0.0) /
                   static_cast<double>(psf.shape.channels));
}

std::array<double, 3> core_width_of(const Psf& psf) {
  const Triple size = extents(psf.shape);
  const Triple stride{1, size[0], size[0] * size[1]};
  const Index peak = std::ranges::max_element(psf.values) - psf.values.begin();
  const double half = psf.values[peak] / 2;
  std::array<double, 3> width{};
  for (int a = 0; a < 3; ++a) {
    const auto at = [&](Index offset) {
      const Index place = peak / stride[a] % size[a] + offset;
      return place >= 0 && place < size[a] ? psf.values[peak + offset * stride[a]] : 0;
    };
    for (const Index side : {-1, 1}) {
      Index steps = 0;
      while (at(side * (steps + 1)) > half) ++steps;
      width[a] += static_cast<double>(steps) + (at(side * steps) - half) / (at(side * steps) - at(side * (steps + 1)));
    }
  }
  return width;
}

std::array<double, 3> spread_of(const Psf& psf) {
  std::array<double, 3> spread{};
  for (int a = 0; a < 3; ++a) {
    const std::vector<double> profile = profile_along(psf, a);
    for (Index i = 0; i < std::ssize(profile); ++i)
      spread[a] += profile[i] * std::pow(i - (std::ssize(profile) >> 1), 2);
    spread[a] = std::sqrt(spread[a] / std::accumulate(profile.begin(), profile.end(), 0.0));
  }
  return spread;
}

double lopsidedness_of(const Psf& psf) {
  const std::span<const double> first(psf.values.data(), psf.shape.pixels());
  const double power = std::inner_product(first.begin(), first.end(), first.begin(), 0.0);
  const double mirrored = std::inner_product(first.begin(), first.end(), first.rbegin(), 0.0);
  return std::min(2 * (1 - mirrored / power), 1.0);
}

}  // namespace proxsplit::detail
