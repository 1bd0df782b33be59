#include <algorithm>
#include <charconv>
#include <numbers>

#include "imaging/psf/sampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// What follows a model's name: numbers, and then settings such as "depth=10".
struct Parameters {
  std::vector<double> numbers;
  std::map<std::string, double> settings;
};

Parameters parameters_in(const std::string& specification) {
  Parameters found;
  const char* end = specification.data() + specification.size();
  for (const char* at = specification.data() + specification.find(':'); at != end;) {
    for (++at; at != end && *at == ' ';) ++at;
    const char* sign = std::find(at, std::find(at, end, ','), '=');
    const bool named = sign != end && *sign == '=';
    const std::string name(at, named ? sign : at);
    double value = 0;
    const auto [next, error] = std::from_chars(named ? sign + 1 : at, end, value);
    require(error == std::errc() && std::isfinite(value) && (next == end || *next == ','), "the PSF '", specification,
            "' needs finite numbers, separated by commas");
    require(named ? found.settings.emplace(name, value).second : found.settings.empty(), "the PSF '", specification,
            "' needs its numbers first, and then each setting once");
    if (!named) found.numbers.push_back(value);
    at = next;
  }
  return found;
}

Microscope microscope_of(const std::string& specification, const Parameters& given, bool confocal) {
  const std::vector<double>& n = given.numbers;
  Microscope microscope{n[0], n[1], n[2], n[3], n.back()};
  std::map<std::string, double*> places{{"sample", &microscope.sample_index}, {"depth", &microscope.sample_depth}};
  if (confocal) {
    constexpr double usual_excitation = 0.93;  // of the emission
    std::tie(microscope.pinhole, microscope.excitation) = std::pair(1, usual_excitation * microscope.wavelength);
    places.insert({{"pinhole", &microscope.pinhole}, {"excitation", &microscope.excitation}});
  }
  for (const auto& [name, value] : given.settings) {
    require(places.contains(name), "the PSF '", specification, "' has no setting '", name, "': it takes ",
            confocal ? "pinhole, excitation, " : "", "sample and depth");
    require(value > 0 || name == "depth", "the PSF '", specification, "' needs a positive ", name);
    *places[name] = value;
  }
  require(microscope.sample_depth == 0 || microscope.sample_index > 0, "the PSF '", specification,
          "' has a depth, and so needs the index of its sample, as in sample=1.33");
  return microscope;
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

bool is_psf_model(const std::string& text) {
  return text == "none" ||
         std::ranges::any_of(std::array{"gaussian:", "disk:", "motion:", "box:", "widefield:", "confocal:"},
                             [&](const char* name) { return text.starts_with(name); });
}

Psf psf_from_model(const std::string& text, const Shape& picture) {
  require(is_psf_model(text), "'", text,
          "' is not a PSF model: use gaussian, disk, motion, box, widefield, confocal or none");
  if (text == "none") return {};
  const Parameters given = parameters_in(text);
  const std::vector<double>& n = given.numbers;
  const auto expect = [&](bool holds, const char* form) {
    require(holds, "the PSF '", text, "' should have the form ", form);
  };
  const bool volume = picture.depth > 1;
  if (const bool confocal = text.starts_with("confocal:"); confocal || text.starts_with("widefield:")) {
    expect(n.size() == 5 || (n.size() == 4 && !volume), confocal ? "confocal:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE"
                                                                 : "widefield:APERTURE,WAVELENGTH,INDEX,PIXEL,SLICE");
    return widefield_psf(microscope_of(text, given, confocal), picture.depth);
  }
  require(given.settings.empty(), "the PSF '", text, "' needs finite numbers, separated by commas");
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
  expect(n.size() == 2, "motion:LENGTH,DEGREES");
  return motion_psf(n[0], n[1]);
}

}  // namespace proxsplit
