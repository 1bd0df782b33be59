// The PSF of a microscope, which is round: so it is tabulated over the radius, plane by plane.
#include <complex>
#include <numbers>

#include "imaging/psf/sampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

constexpr double radii_per_pixel = 6;

double at_radius(const std::vector<double>& profile, double pixels) {
  const double place = std::min(pixels * radii_per_pixel, static_cast<double>(profile.size()) - 1.001);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(profile[below], profile[below + 1], place - std::floor(place));
}

/// The waves that leave a point in the sample, one for each angle θ in the immersion.
class Cone {
 public:
  Cone(const Microscope& microscope, double wavelength, double reach) : k_(2 * std::numbers::pi / wavelength) {
    const double index = microscope.refractive_index;
    const double sample = microscope.sample_index > 0 ? microscope.sample_index : index;
    const auto radii = static_cast<std::size_t>(reach * radii_per_pixel) + 2;
    constexpr int angles = 256;
    for (int i = 0; i < angles; ++i) {
      const double theta = std::asin(microscope.numerical_aperture / index) * (i + 0.5) / angles;
      const double across = index * std::sin(theta);
      // Beyond the critical angle this is imaginary, and the wave dies away in the sample.
      const std::complex<double> along = std::sqrt(std::complex<double>(sample * sample - across * across));
      Wave& wave =
          waves_.emplace_back(index * std::cos(theta),
                              std::cos(theta) * std::sin(theta) *
                                  std::exp(std::complex<double>(0, k_ * std::abs(microscope.sample_depth)) * along),
                              std::vector<double>(radii));
      for (std::size_t r = 0; r < radii; ++r)
        wave.bessel[r] = j0(k_ * static_cast<double>(r) / radii_per_pixel * microscope.pixel_size * across);
    }
  }

  /// |∫ amplitude · J₀(kr·n sin θ) · exp(−ikz·n cos θ) dθ|², with the objective `focus` nearer than to the coverslip.
  std::vector<double> profile_at(double focus, std::size_t most_radii = SIZE_MAX) const {
    std::vector<std::complex<double>> field(std::min(most_radii, waves_.front().bessel.size()));
    for (const Wave& wave : waves_) {
      const std::complex<double> there = wave.amplitude * std::polar(1.0, -k_ * focus * wave.along);
      for (std::size_t r = 0; r < field.size(); ++r) field[r] += there * wave.bessel[r];
    }
    std::vector<double> profile(field.size());
    std::ranges::transform(field, profile.begin(), [](std::complex<double> value) { return std::norm(value); });
    return profile;
  }

 private:
  struct Wave {
    Wave(double cosine, std::complex<double> start, std::vector<double> table)
        : along(cosine), amplitude(start), bessel(std::move(table)) {}
    double along;
    std::complex<double> amplitude;
    std::vector<double> bessel;
  };
  double k_;
  std::vector<Wave> waves_;
};

/// The focus at which the point is brightest. `axial` is the distance from there to the first dark place.
double best_focus(const Microscope& microscope, const Cone& cone, double axial) {
  const double depth = std::abs(microscope.sample_depth);
  if (depth == 0) return 0;
  // That of the central rays. Those at the rim focus up to about as far again from it.
  const double paraxial = depth * microscope.refractive_index /
                          (microscope.sample_index > 0 ? microscope.sample_index : microscope.refractive_index);
  double best = paraxial;
  for (double range = 2 * std::abs(paraxial - depth) + axial; range > axial / 100; range /= 100) {
    const double centre = best;
    double brightest = 0;
    for (int i = -200; i <= 200; ++i) {
      const double focus = centre + range * i / 200;
      if (const double light = cone.profile_at(focus, 1)[0]; light > brightest)
        std::tie(brightest, best) = std::pair(light, focus);
    }
  }
  return best;
}

/// What passes a pinhole of this radius in pixels, from a point at each radius.
std::vector<double> through_pinhole(const std::vector<double>& profile, double radius) {
  const double hole = std::max(radius * radii_per_pixel, 2.0);
  std::vector<double> passed(profile.size());
  for (std::size_t i = 0; i < passed.size(); ++i) {
    const double r = static_cast<double>(i) + 1e-6;
    // Each ring of the profile counts with the arc of it that lies in the hole.
    for (auto k = static_cast<std::size_t>(std::max(r - hole, 0.0));
         k + 1 < profile.size() && static_cast<double>(k) < r + hole; ++k) {
      const double ring = static_cast<double>(k) + 0.5;
      passed[i] += (profile[k] + profile[k + 1]) * ring *
                   std::acos(std::clamp((ring * ring + r * r - hole * hole) / (2 * ring * r), -1.0, 1.0));
    }
  }
  return passed;
}

}  // namespace

Psf widefield_psf(const Microscope& microscope, Index depth) {
  const auto [aperture, wavelength, index, pixel_size, slice_spacing, sample, sample_depth, pinhole, excitation] =
      microscope;
  require(aperture > 0 && aperture < index && wavelength > 0 && pixel_size > 0 && slice_spacing > 0 && depth > 0,
          "a microscope's PSF needs positive lengths and an aperture below the refractive index");
  require((sample == 0 || (sample >= 1 && sample < 5)) && std::abs(sample_depth) < 2000 * wavelength,
          "a sample needs an index from 1 to 5, and a depth under 2000 wavelengths");
  require(pinhole == 0 || (pinhole > 0 && pinhole <= 20 && excitation > wavelength / 4 && excitation < 4 * wavelength),
          "a confocal PSF needs a pinhole of up to 20 Airy units, and an excitation in the unit of its emission");
  const double widest_angle = std::asin(aperture / index);
  const double axial = wavelength / (index * (1 - std::cos(widest_angle)));
  const double hole = pinhole * 0.61 * wavelength / aperture / pixel_size;
  const auto reach_with = [&, pixel = pixel_size, slice = slice_spacing,
                           rings = 3 * wavelength / aperture](double slices) {
    return std::ceil((rings + slices * slice * std::min(std::tan(widest_angle), microscope.pinhole > 0 ? 0.3 : 1.0)) /
                     pixel);
  };
  require(reach_with(0) <= 256, "the microscope's PSF is too large: are all lengths in the same unit?");
  // Every plane of a widefield PSF holds the same light. So their number must not follow the stack's, or counts would.
  constexpr double lengths = 3.5;
  double reach_z = depth > 1 ? std::min(std::ceil(lengths * axial / slice_spacing), 256.0) : 0;
  while (reach_z > 1 && reach_z * std::pow(reach_with(reach_z), 2) > 1 << 19) --reach_z;
  const double reach = std::min(reach_with(reach_z), 256.0);

  const double farthest = (reach + 1) * std::numbers::sqrt2 + hole;
  const Cone emitted(microscope, wavelength, farthest);
  const std::optional<Cone> exciting =
      pinhole > 0 ? std::optional(Cone(microscope, excitation, farthest)) : std::nullopt;
  const double focus = best_focus(microscope, emitted, axial);
  std::vector<std::vector<double>> profiles;
  for (Index z = -std::llround(reach_z); z <= std::llround(reach_z); ++z) {
    const double here = focus + static_cast<double>(z) * std::copysign(slice_spacing, sample_depth);
    std::vector<double>& profile = profiles.emplace_back(emitted.profile_at(here));
    if (exciting)
      std::ranges::transform(through_pinhole(profile, hole), exciting->profile_at(here), profile.begin(),
                             std::multiplies());
  }
  return sampled(blank_psf(reach, reach, reach_z), [&](double x, double y, double z) {
    const std::vector<double>& profile = profiles[std::llround(z + reach_z)];
    double sum = 0;  // over the pixel's area
    for (const double dy : {-1.0 / 3, 0.0, 1.0 / 3}) {
      for (const double dx : {-1.0 / 3, 0.0, 1.0 / 3})
        sum += at_radius(profile, std::sqrt((x + dx) * (x + dx) + (y + dy) * (y + dy)));
    }
    return sum;
  });
}

}  // namespace proxsplit
