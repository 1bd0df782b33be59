#include "imaging/estimation/echoes.hpp"

#include <numbers>
#include <numeric>

#include "imaging/inspect/spectrum.hpp"
#include "imaging/pyramid.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {
namespace {

constexpr Index echo_cell = 56;
constexpr int echo_side = 96;
constexpr int longest_shift = 24;
constexpr int longest_roll = 36;
constexpr int least_roll = 5;
constexpr int shifts = 2 * longest_shift + 1;
/// A cell votes on the lags from −farthest_lag to farthest_lag.
constexpr int farthest_lag = longest_shift + longest_roll * 5 / 4 + 1;
constexpr int lags_across = 2 * farthest_lag + 1;

Index lag_at(Index cell, Index x, Index y) {
  return (cell * lags_across + y + farthest_lag) * lags_across + x + farthest_lag;
}

/// With a window on each.
Array faded_patches(const Cells& cells, const Array& light) {
  const Array filled = fill_coarse_to_fine(light);
  const Shape& patches = cells.patches();
  std::vector<double> fade(patches.pixels());
  const auto along = [](Index i, Index length) {
    return std::pow(std::sin(std::numbers::pi * static_cast<double>(i + 1) / static_cast<double>(length + 1)), 1.4);
  };
  for (Index i = 0; i < patches.pixels(); ++i)
    fade[i] = along(i % patches.width, patches.width) * along(i / patches.width, patches.height);
  const Array one(light.context(), patches.with_channels(1), fade);
  const Operator for_all =
      window(one.shape(), {patches.width, patches.height, patches.channels}, {}, pixel::Extension::clamp);
  constexpr double ground_sigma = 6;
  return product_of(cells.around(Array(filled - gaussian_mean(filled, ground_sigma))),
                    applied(for_all, one).part(0, patches));
}

/// Negated, and without what is alike in all directions.
std::vector<double> cepstra_of(const Array& patches) {
  const Shape& shape = patches.shape();
  std::vector<Frequency> frequencies;
  for_each_frequency(patches.context(), shape.with_channels(1), [&](const Frequency& f) { frequencies.push_back(f); });
  const std::vector<double> power = power_of(patches);
  std::vector<double> logarithms(power.size());
  const auto ring_of = [](const Frequency& f) { return static_cast<std::size_t>(f.radius * echo_side); };
  for (std::size_t first = 0; first < power.size(); first += power.size() / shape.channels) {
    constexpr double only_noise = 0.4;
    std::array<double, 2> noise{1e-6, 1e-9};
    for (const Frequency& f : frequencies) {
      if (f.radius > only_noise) noise = {noise[0] + power[first + f.place], noise[1] + 1};
    }
    std::array<std::array<double, 2>, echo_side> rings{};
    for (const Frequency& f : frequencies) {
      double& value = logarithms[first + f.place] =
          std::log(static_cast<float>(power[first + f.place] + noise[0] / noise[1]));
      rings.at(ring_of(f)) = {rings.at(ring_of(f))[0] + value, rings.at(ring_of(f))[1] + 1};
    }
    for (const Frequency& f : frequencies) {
      double& value = logarithms[first + f.place];
      value = (rings.at(ring_of(f))[0] / rings.at(ring_of(f))[1] - value) *
              std::exp(static_cast<float>(-5 * f.radius * f.radius));
    }
  }
  Array gain = real_spectrum(patches.context(), shape);
  gain.assign(logarithms);
  const HostKernel points{{.channels = shape.channels}, std::vector<double>(shape.channels, 1)};
  return filtered(gain, place_at_origin(patches.context(), points, shape)).to_vector();
}

std::vector<float> votes_of(const Array& patches) {
  const Shape& shape = patches.shape();
  const std::vector<double> cepstra = cepstra_of(patches);
  std::vector<float> votes(shape.channels * lags_across * lags_across);
  const Index farthest = std::min<Index>(std::min(shape.width, shape.height) / 2 - 1, farthest_lag);
  for (Index y = -farthest; y <= farthest; ++y) {
    for (Index x = -farthest; x <= farthest; ++x) {
      // The scene has its say at the shortest lags, and the window weakens the long ones.
      const double lag = std::hypot(x, y);
      const double weight = std::clamp((lag - 2) / 3, 0.0, 1.0) * std::sqrt(lag / 8);
      const Index place = (y + shape.height) % shape.height * shape.width + (x + shape.width) % shape.width;
      for (Index cell = 0; cell < shape.channels; ++cell)
        votes[lag_at(cell, x, y)] = static_cast<float>(weight * cepstra[cell * shape.pixels() + place]);
    }
  }
  return votes;
}

Parting parting_for(Index length) {
  return even_parting(length, (length - 1) / echo_cell + 1, (echo_side - echo_cell) / 2);
}

}  // namespace

Echoes::Echoes(const Grey& picture)
    : context_(picture.light.context()),
      frame_(picture.light.shape()),
      partings_{parting_for(frame_.width), parting_for(frame_.height)},
      cells_(context_, partings_),
      votes_(votes_of(faded_patches(cells_, picture.light))),
      heights_(std::size_t{longest_roll + 1} * shifts * shifts) {
  for (float& vote : votes_) vote = std::clamp(vote, -0.02F, 0.04F);  // so that no cell outvotes many
  count_votes();
}

void Echoes::count_votes() {
  const auto from_middle = [&](int a, Index cell) {
    return (partings_.at(a).middle(cell) - static_cast<double>(extents(frame_)[a]) / 2) / roll_radius(frame_);
  };
  for (Index cell = 0; cell < cells_.patches().channels; ++cell) {
    const double across = from_middle(0, cell % partings_[0].cells());
    const double down = from_middle(1, cell / partings_[0].cells());
    for (int row = 0; row < (longest_roll + 1) * shifts; ++row) {
      const int roll = row / shifts;
      const float* vote = &votes_[lag_at(cell, std::lround(-roll * down) - longest_shift,
                                         std::lround(roll * across) + row % shifts - longest_shift)];
      for (int x = 0; x < shifts; ++x) heights_[row * shifts + x] += vote[x];
    }
  }
}

Echo Echoes::highest(const std::function<bool(const Pose&)>& allowed) const {
  Echo best;
  for (int row = 0; row < (longest_roll + 1) * shifts; ++row) {
    const int roll = row / shifts;
    for (int x = 0; x < shifts; ++x) {
      const Echo echo{{1.0 * (x - longest_shift), 1.0 * (row % shifts - longest_shift), 1.0 * roll},
                      heights_[row * shifts + x] / static_cast<double>(cells_.patches().channels)};
      if (echo.height > best.height && allowed(echo.span)) best = echo;
    }
  }
  return best;
}

Echo Echoes::still() const {
  return highest([](const Pose& span) { return 2 * span[2] < least_roll; });
}

std::vector<Echo> Echoes::rolling(std::size_t count) const {
  std::vector<Echo> found;
  while (found.size() < count) {
    found.push_back(highest([&](const Pose& span) {
      const auto near = [&](const Echo& other) {
        return std::hypot(span[0] - other.span[0], span[1] - other.span[1], span[2] - other.span[2]) < 6;
      };
      return span[2] >= least_roll && std::ranges::none_of(found, near);
    }));
  }
  return found;
}

double Echoes::likeness_of(const Psf& psf) const {
  HostKernel local{psf.shape.with_channels(cells_.patches().channels), {}};
  for (Index cell = 0; cell < local.shape.channels; ++cell) {
    const Psf here = psf_at(psf, partings_[0].middle(cell % partings_[0].cells()) / static_cast<double>(frame_.width),
                            partings_[1].middle(cell / partings_[0].cells()) / static_cast<double>(frame_.height));
    local.values.insert(local.values.end(), here.values.begin(), here.values.end());
  }
  const std::vector<float> expected = votes_of(place_at_origin(context_, local, cells_.patches()));
  const auto product = [](const std::vector<float>& a, const std::vector<float>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  return product(votes_, expected) / std::sqrt(product(votes_, votes_) * product(expected, expected) + 1e-12);
}

}  // namespace proxsplit::detail
