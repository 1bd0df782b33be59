#include <algorithm>
#include <charconv>
#include <complex>
#include <numbers>

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// Zero, with the given reach on each side of the centre.
Psf blank_psf(double reach_x, double reach_y, double reach_z = 0) {
  constexpr double widest = 2000;
  constexpr Index most = 1 << 24;  // a slip of the finger should not cost a gigabyte
  const auto size = [](double reach) { return 2 * std::ceil(reach) + 1; };
  require(std::max({reach_x, reach_y, reach_z}) <= widest && size(reach_x) * size(reach_y) * size(reach_z) <= most,
          "the PSF model is too large: it may reach ", widest, " pixels from its centre and hold ", most, " samples");
  const Shape shape{static_cast<Index>(size(reach_x)), static_cast<Index>(size(reach_y)),
                    static_cast<Index>(size(reach_z))};
  return {shape, std::vector<double>(shape.size())};
}

/// Sets each sample from its offset from the centre.
template <class Value>
Psf sampled(Psf psf, Value value) {
  const Shape& s = psf.shape;
  const auto offset = [](Index i, Index size) { return static_cast<double>(i - (size >> 1)); };
  for (Index i = 0; i < s.size(); ++i) {
    psf.values[i] = value(offset(i % s.width, s.width), offset(i / s.width % s.height, s.height),
                          offset(i / (s.width * s.height), s.depth));
  }
  return normalized(std::move(psf));
}

std::vector<double> parse_numbers(const std::string& specification) {
  std::vector<double> numbers;
  const char* end = specification.data() + specification.size();
  for (const char* at = specification.data() + specification.find(':'); at != end;) {
    for (++at; at != end && *at == ' ';) ++at;
    double value = 0;
    const auto [next, error] = std::from_chars(at, end, value);
    require(error == std::errc() && std::isfinite(value) && (next == end || *next == ','), "the PSF '", specification,
            "' needs finite numbers, separated by commas");
    numbers.push_back(value);
    at = next;
  }
  return numbers;
}

}  // namespace

Psf gaussian_psf(double sigma_x, double sigma_y, double sigma_z) {
  require(sigma_x >= 0 && sigma_y >= 0 && sigma_z >= 0 && sigma_x + sigma_y + sigma_z > 0,
          "a Gaussian PSF needs a positive sigma");
  const auto term = [](double offset, double sigma) { return offset == 0 ? 0 : std::pow(offset / sigma, 2); };
  return sampled(blank_psf(4 * sigma_x, 4 * sigma_y, 4 * sigma_z), [&](double x, double y, double z) {
    return std::exp(-(term(x, sigma_x) + term(y, sigma_y) + term(z, sigma_z)) / 2);
  });
}

Psf disk_psf(double radius) {
  require(radius > 0, "a disk PSF needs a positive radius");
  // The area of each pixel under the disk: exact along y, and summed in strips along x.
  return sampled(blank_psf(std::max(radius - 0.5, 0.0), std::max(radius - 0.5, 0.0)), [&](double x, double y,
                                                                                          double /*z*/) {
    constexpr int strips = 64;
    if (radius <= 0.5 || std::abs(std::hypot(x, y) - radius) > 0.75) return std::hypot(x, y) < radius ? 1.0 : 0.0;
    double area = 0;
    for (int i = 0; i < strips; ++i) {
      const double half_chord = std::sqrt(std::max(radius * radius - std::pow(x - 0.5 + (i + 0.5) / strips, 2), 0.0));
      area += std::max(std::min(half_chord, y + 0.5) - std::max(-half_chord, y - 0.5), 0.0) / strips;
    }
    return area;
  });
}

Psf motion_psf(double length, double degrees) {
  require(length > 0 && std::isfinite(degrees), "a motion PSF needs a positive length and a finite angle");
  const double angle = std::fmod(degrees, 360) * std::numbers::pi / 180;
  const double cosine = std::cos(angle);
  const double sine = -std::sin(angle);  // rows count downwards
  const auto reach = [&](double part) {
    return std::max(std::abs(part) * (length + 1) / 2 + std::abs(cosine * sine) * 2 - 1 - 1e-9, 0.0);
  };
  // A line one pixel wide, with each pixel weighted by how far it is inside along and across.
  return sampled(blank_psf(reach(cosine), reach(sine)), [&](double x, double y, double /*z*/) {
    return std::clamp((length + 1) / 2 - std::abs(x * cosine + y * sine), 0.0, 1.0) *
           std::max(1 - std::abs(y * cosine - x * sine), 0.0);
  });
}

Psf box_psf(Index width, Index height, Index depth) {
  require(std::min({width, height, depth}) > 0 && std::max({width, height, depth}) <= 4097 &&
              width * height * depth <= largest_psf,
          "a box PSF needs a size from 1 to 4097, and at most ", largest_psf, " samples");
  return normalized({{width, height, depth}, std::vector<double>(width * height * depth, 1.0)});
}

Psf widefield_psf(const Microscope& microscope, Index depth) {
  const auto [aperture, wavelength, index, pixel_size, slice_spacing] = microscope;
  require(aperture > 0 && aperture < index && wavelength > 0 && pixel_size > 0 && slice_spacing > 0 && depth > 0,
          "a widefield PSF needs positive lengths and an aperture below the refractive index");
  // Out to four axial resolution lengths, and as wide as most of the cone of light is there.
  const double widest_angle = std::asin(aperture / index);
  const double axial = wavelength / (index * (1 - std::cos(widest_angle)));
  const double reach_z = std::min(std::ceil(8 * axial / slice_spacing), static_cast<double>(depth - 1));
  const double reach = std::ceil(
      (3 * wavelength / aperture + reach_z * slice_spacing * std::min(std::tan(widest_angle), 1.0)) / pixel_size);
  require(reach <= 256 && reach_z <= 256, "the widefield PSF is too large: are all lengths in the same unit?");
  Psf psf = blank_psf(reach, reach, reach_z);

  // |∫ √cos θ · J₀(kr sin θ) · exp(ikz cos θ) · sin θ dθ|², tabulated over the radius.
  constexpr int angles = 192;
  constexpr double per_pixel = 6;
  const double k = 2 * std::numbers::pi * index / wavelength;
  const auto radii = static_cast<Index>((reach + 1) * std::numbers::sqrt2 * per_pixel) + 2;
  const auto planes = static_cast<Index>(reach_z) + 1;
  std::vector<std::complex<double>> field(radii * planes);
  std::vector<double> bessel(radii);
  for (int i = 0; i < angles; ++i) {
    const double theta = widest_angle * (i + 0.5) / angles;
    for (Index r = 0; r < radii; ++r)
      bessel[r] = j0(k * static_cast<double>(r) / per_pixel * pixel_size * std::sin(theta));
    for (Index z = 0; z < planes; ++z) {
      const auto wave = std::polar(std::sqrt(std::cos(theta)) * std::sin(theta),
                                   k * static_cast<double>(z) * slice_spacing * std::cos(theta));
      for (Index r = 0; r < radii; ++r) field[z * radii + r] += wave * bessel[r];
    }
  }
  return sampled(std::move(psf), [&](double x, double y, double z) {
    double sum = 0;  // over the pixel's area
    for (const double dy : {-1.0 / 3, 0.0, 1.0 / 3}) {
      for (const double dx : {-1.0 / 3, 0.0, 1.0 / 3}) {
        const double r = std::hypot(x + dx, y + dy) * per_pixel;
        const auto* at = &field[std::llround(std::abs(z)) * radii + static_cast<Index>(r)];
        sum += std::lerp(std::norm(at[0]), std::norm(at[1]), r - std::floor(r));
      }
    }
    return sum;
  });
}

bool is_psf_model(const std::string& text) {
  return text == "none" || std::ranges::any_of(std::array{"gaussian:", "disk:", "motion:", "box:", "widefield:"},
                                               [&](const char* name) { return text.starts_with(name); });
}

Psf psf_from_model(const std::string& text, const Shape& picture) {
  require(is_psf_model(text), "'", text, "' is not a PSF model: use gaussian, disk, motion, box, widefield or none");
  if (text == "none") return {};
  const std::vector<double> n = parse_numbers(text);
  const auto expect = [&](bool holds, const char* form) {
    require(holds, "the PSF '", text, "' should have the form ", form);
  };
  const bool volume = picture.depth > 1;
  // One number serves all the picture's axes; several are given slowest axis first.
  const auto per_axis = [&](double flat) -> std::array<double, 3> {
    if (n.size() == 1) return {n[0], n[0], volume ? n[0] : flat};
    return {n.back(), n[n.size() - 2], n.size() == 3 ? n[0] : flat};
  };
  if (text.starts_with("gaussian:")) {
    expect(n.size() <= 3, "gaussian:SIGMA, or one sigma per axis");
    const auto [x, y, z] = per_axis(0);
    return gaussian_psf(x, y, z);
  }
  if (text.starts_with("box:")) {
    expect(n.size() <= 3 && std::ranges::all_of(n, [](double v) { return v == std::floor(v); }),
           "box:SIZE, with a whole number");
    const auto [x, y, z] = per_axis(1);
    const auto whole_number = [](double v) { return static_cast<Index>(std::clamp(v, -1.0, 1e6)); };
    return box_psf(whole_number(x), whole_number(y), whole_number(z));
  }
  if (text.starts_with("disk:")) {
    expect(n.size() == 1, "disk:RADIUS");
    return disk_psf(n[0]);
  }
  if (text.starts_with("motion:")) {
    expect(n.size() == 2, "motion:LENGTH,DEGREES");
    return motion_psf(n[0], n[1]);
  }
  expect(n.size() == 5 || (n.size() == 4 && !volume), "widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE");
  return widefield_psf({n[0], n[1], n[2], n[3], n.back()}, picture.depth);
}

}  // namespace proxsplit
