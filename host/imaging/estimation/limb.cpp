#include "imaging/estimation/limb.hpp"

#include <complex>
#include <numeric>

#include "imaging/estimation/photograph.hpp"
#include "imaging/psf/sampling.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

using Position = std::complex<double>;

/// Each profile runs so many pixels inwards and outwards.
constexpr int profile_reach = 16;
using Falloff = std::array<double, 2 * profile_reach + 1>;

class Relief {
 public:
  explicit Relief(const Array& picture) : shape_(picture.shape()), values_(picture.to_vector()) {}
  /// NaN outside.
  double at(Position place) const {
    const auto x = static_cast<Index>(std::floor(place.real()));
    const auto y = static_cast<Index>(std::floor(place.imag()));
    if (x < 0 || y < 0 || x + 1 >= shape_.width || y + 1 >= shape_.height) return NAN;
    const auto in_row = [&](Index row) {
      return std::lerp(values_[row * shape_.width + x], values_[row * shape_.width + x + 1],
                       place.real() - static_cast<double>(x));
    };
    return std::lerp(in_row(y), in_row(y + 1), place.imag() - static_cast<double>(y));
  }
  Position slope_at(Position place) const {
    return {at(place + 1.0) - at(place - 1.0), at(place + Position(0, 1)) - at(place - Position(0, 1))};
  }

 private:
  Shape shape_;
  std::vector<double> values_;
};

struct Crossing {
  Position place, outwards;
  /// From the disc, at about 1, to the sky at 0.
  Falloff profile;
  double steepness;
};

/// The steepest place near one on the rim of the light. None unless the sky lies beyond it.
std::optional<Crossing> crossing_near(Position place, const Relief& picture, const Relief& calm, double sky) {
  const Position slope = calm.slope_at(place);
  if (!(std::abs(slope) > 0)) return std::nullopt;
  Crossing crossing{place, -slope / std::abs(slope), {}, 0};
  for (int step = -24; step <= 24; ++step) {
    const Position there = place + step / 4.0 * crossing.outwards;
    if (const double steepness = std::abs(calm.slope_at(there)); steepness > crossing.steepness)
      std::tie(crossing.steepness, crossing.place) = std::pair(steepness, there);
  }
  const double height = calm.at(crossing.place - profile_reach / 2.0 * crossing.outwards) - sky;
  crossing.steepness /= height;
  for (int i = 0; i < std::ssize(crossing.profile); ++i)
    crossing.profile.at(i) =
        (picture.at(crossing.place + static_cast<double>(i - profile_reach) * crossing.outwards) - sky) / height;
  const bool known = std::ranges::all_of(crossing.profile, [](double value) { return std::isfinite(value); });
  const bool from_disc_to_sky = crossing.profile.front() > 0.6 && std::abs(crossing.profile.back()) < 0.08;
  return known && height > 0 && from_disc_to_sky ? std::optional(crossing) : std::nullopt;
}

/// A picture that may show a bright thing on a sky.
struct Sky {
  Array smooth;
  double level, rim;
};

std::optional<Sky> sky_in(const Grey& grey) {
  if (grey.light.empty()) return std::nullopt;
  Array smooth = gaussian_mean(interpolated(grey.light), 1.5);
  const std::vector<double> levels = quantiles_of(smooth, {0.003, 0.99});
  const double rim = std::lerp(levels[0], levels[1], 0.25);
  // The sky is even. Around a bright, round thing in a dim scene lie all shades.
  if (!(quantiles_of(where(smooth, rim, NAN, smooth), {0.6})[0] < std::lerp(levels[0], levels[1], 0.04)))
    return std::nullopt;
  return Sky{std::move(smooth), levels[0], rim};
}

/// The steeper half, since a terminator is soft of itself.
std::vector<Crossing> crossings_in(const Array& light, const Sky& sky) {
  const Array lit = where(sky.smooth, sky.rim, 1.0, 0.0);
  const Array steps = applied(gradient(lit.shape()), lit);
  const Array edge =
      product_of(channel(steps, 0), channel(steps, 0)) + product_of(channel(steps, 1), channel(steps, 1));
  const std::vector<Index> places = backend_of(edge).places_above(field(edge), edge.size(), 0.5);
  const Relief picture(light);
  const Relief calm(sky.smooth);
  std::vector<Crossing> crossings;
  const Index width = light.shape().width;
  for (std::size_t i = 0; i < places.size(); i += 1 + places.size() / 4000) {
    const Index row = places[i] / width;
    const Position place(static_cast<double>(places[i] % width), static_cast<double>(row));
    if (const auto crossing = crossing_near(place, picture, calm, sky.level)) crossings.push_back(*crossing);
  }
  std::ranges::stable_sort(crossings, std::greater(), &Crossing::steepness);
  crossings.resize(crossings.size() / 2);
  return crossings;
}

/// Whether place ≈ centre + radius·outwards, for a disc that is far wider than a profile is long.
bool lie_on_a_circle(const std::vector<Crossing>& crossings) {
  const auto count = static_cast<double>(crossings.size());
  Position mean_place;
  Position mean_outwards;
  for (const Crossing& crossing : crossings) {
    mean_place += crossing.place / count;
    mean_outwards += crossing.outwards / count;
  }
  double places = 0;
  double directions = 0;
  double both = 0;
  for (const Crossing& crossing : crossings) {
    places += std::norm(crossing.place - mean_place);
    directions += std::norm(crossing.outwards - mean_outwards);
    both += std::real((crossing.place - mean_place) * std::conj(crossing.outwards - mean_outwards));
  }
  return both > 1.5 * profile_reach * directions && both * both > 0.64 * places * directions;
}

struct Moffat {
  double width, power;
  /// `power` less a half gives its profile across a line.
  double at(double distance, double less = 0) const {
    return std::pow(1 + 4 * (std::exp2(1 / power) - 1) * std::pow(distance / width, 2), less - power);
  }
};

/// How far a profile is from that of a limb whose light goes with a power of the depth, at its best place and height.
double misfit_of(const Falloff& seen, const Moffat& blur, double darkening) {
  constexpr int fine = 4;
  constexpr int span = 2 * fine * profile_reach;
  std::array<double, 2 * span + 1> line{};
  std::array<double, 2 * span> scene{};
  for (int i = -span; i <= span; ++i) line.at(i + span) = blur.at(static_cast<double>(i) / fine, 0.5);
  for (int i = 0; i < 2 * span; ++i) scene.at(i) = std::pow(i + 0.5, darkening);
  std::array<double, 2 * span + 1> limb{};  // by the depth in the disc
  for (int depth = -span; depth <= span; ++depth) {
    for (int i = std::max(depth - span, 0); i < depth + span; ++i)
      limb.at(depth + span) += scene.at(i) * line.at(depth - i + span);
  }
  double least = HUGE_VAL;
  for (int shift = -2 * fine; shift <= 4 * fine; ++shift) {
    Falloff model{};
    for (int i = 0; i < std::ssize(model); ++i) model.at(i) = limb.at(span + shift + fine * (profile_reach - i));
    const auto dot = [](const Falloff& a, const Falloff& b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    least = std::min(least, dot(seen, seen) - std::pow(dot(seen, model), 2) / dot(model, model));
  }
  return least;
}

Moffat fitted_to(const std::vector<Crossing>& crossings) {
  Falloff mean{};
  for (const Crossing& crossing : crossings) std::ranges::transform(mean, crossing.profile, mean.begin(), std::plus());
  Moffat best{};
  double least = HUGE_VAL;
  for (const double power : {2.0, 2.8, 4.0}) {
    for (const double darkening : {0.0, 0.06, 0.12, 0.18, 0.24, 0.3}) {
      for (int step = 0; step < 40; ++step) {
        const Moffat blur{1.4 * std::pow(1.06, step), power};
        if (const double misfit = misfit_of(mean, blur, darkening); misfit < least)
          std::tie(least, best) = std::pair(misfit, blur);
      }
    }
  }
  return best;
}

}  // namespace

std::optional<PsfEstimate> blur_at_limb(Transfer& transfer, const Photograph& photograph, Index most_pixels) {
  const Shape& shape = photograph.input.picture.shape;
  const Index bin = bin_for(shape, 4 * most_pixels);
  // The search's own copy rules most pictures out.
  const Index wider = bin_for(shape, most_pixels);
  if (wider > bin && !sky_in(kept_grey_of(transfer, photograph, all_of(shape), wider))) return std::nullopt;
  const Grey grey = grey_of(transfer, photograph, all_of(shape), bin);
  const std::optional<Sky> sky = sky_in(grey);
  if (!sky) return std::nullopt;
  const std::vector<Crossing> crossings = crossings_in(grey.light, *sky);
  if (crossings.size() < 50 || !lie_on_a_circle(crossings)) return std::nullopt;
  // A clipped disc is steeper than its blur.
  if (sum_of(grey.clipped) > 0.2 * sum_of(where(grey.light, 0, 1.0, 0.0))) return std::nullopt;
  Moffat blur = fitted_to(crossings);
  constexpr double of_a_sharp_edge = 2.2;
  if (blur.width < of_a_sharp_edge) return std::nullopt;
  constexpr double added_by_sampling = 1;  // between pixels, and from place to place
  blur.width = static_cast<double>(bin) * std::sqrt(blur.width * blur.width - added_by_sampling);
  const Psf psf = sampled(blank_psf(3.5 * blur.width, 3.5 * blur.width),
                          [&](double x, double y, double /*z*/) { return blur.at(std::hypot(x, y)); });
  return found(psf, PsfKind::defocus, "softness at the limb", blur.width);
}

}  // namespace proxsplit::detail
