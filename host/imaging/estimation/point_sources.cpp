#include "imaging/estimation/point_sources.hpp"

#include <numeric>

#include "imaging/inspect/noise.hpp"
#include "imaging/psf/cubic.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/pyramid.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {
namespace {

/// A picture on the host. Zero outside and where it is not known.
class Scene {
 public:
  explicit Scene(const Array& picture) : size_(extents(picture.shape())), values_(picture.to_vector()) {
    for (double& value : values_) value = std::isnan(value) ? 0 : value;
  }
  const Triple& size() const { return size_; }
  Triple place_of(Index i) const { return {i % size_[0], i / size_[0] % size_[1], i / (size_[0] * size_[1])}; }
  double at(Triple place, Triple offset = {}) const {
    for (int a = 0; a < 3; ++a) {
      if ((place[a] += offset[a]) < 0 || place[a] >= size_[a]) return 0;
    }
    return values_[(place[2] * size_[1] + place[1]) * size_[0] + place[0]];
  }
  /// The box of that reach around a place.
  Psf around(Triple place, Triple reach) const {
    Psf box{{2 * reach[0] + 1, 2 * reach[1] + 1, 2 * reach[2] + 1}, {}};
    for (Index z = -reach[2]; z <= reach[2]; ++z) {
      for (Index y = -reach[1]; y <= reach[1]; ++y) {
        for (Index x = -reach[0]; x <= reach[0]; ++x) box.values.push_back(at(place, {x, y, z}));
      }
    }
    return box;
  }

 private:
  Triple size_;
  std::vector<double> values_;
};

struct Source {
  Triple place;
  double height;
  std::array<double, 3> width{};
};

/// The local maxima that stand clear of the noise, brightest first.
std::vector<Source> peaks_of(const Array& picture, const Scene& scene, double noise) {
  std::vector<Source> peaks;
  const Triple near{2, 2, scene.size()[2] > 1 ? 2 : 0};
  for (const Index i : backend_of(picture).places_above(field(picture), picture.size(), 8 * noise)) {
    const Triple place = scene.place_of(i);
    const double height = scene.at(place);
    if (height < scene.at(place, {1, 0, 0}) || height < scene.at(place, {-1, 0, 0}) ||
        height < scene.at(place, {0, 1, 0}))
      continue;
    const std::vector<double> box = scene.around(place, near).values;
    if (std::ranges::max_element(box) - box.begin() == std::ssize(box) / 2) peaks.push_back({place, height});
  }
  std::ranges::stable_sort(peaks, std::greater(), &Source::height);
  return peaks;
}

std::array<double, 3> width_at(const Scene& scene, Triple place) {
  std::array<double, 3> width{};
  const double half = scene.at(place) / 2;
  for (int a = 0; a < 3; ++a) {
    for (const Index side : {-1, 1}) {
      Triple step{};
      step[a] = side;
      Triple last = place;
      for (; scene.at(last, step) > half; last[a] += side) ++width[a];
      width[a] += (scene.at(last) - half) / (scene.at(last) - scene.at(last, step));
    }
  }
  return width;
}

/// Moved by a fraction of a sample along an axis.
Psf shifted(const Psf& box, int axis, double offset) {
  const Triple size = extents(box.shape);
  const Index stride = Triple{1, size[0], size[0] * size[1]}[axis];
  Psf result = box;
  for (Index i = 0; i < box.shape.size(); ++i) {
    result.values[i] = 0;
    for (Index step = -3; step <= 3; ++step) {
      const Index place = i / stride % size[axis];
      result.values[i] += cubic(static_cast<double>(step) - offset) *
                          box.values[i + (std::clamp<Index>(place + step, 0, size[axis] - 1) - place) * stride];
    }
  }
  return result;
}

/// Less its own background, and with its centre between the pixels moved onto the middle one.
Psf registered(Psf box) {
  const double background = inspect(box).background;
  for (double& value : box.values) value -= background;
  // Each round measures a smaller offset, and so with less of the bias that a threshold has on a grid.
  const Psf original = box;
  std::array<double, 3> offset{};
  for (int round = 0; round < 3; ++round) {
    const std::array<double, 3> left = inspect(box).peak_offset;
    box = original;
    for (int a = 0; a < 3; ++a) {
      offset[a] = std::clamp(offset[a] + left[a], -1.0, 1.0);
      if (offset[a] != 0) box = shifted(box, a, offset[a]);
    }
  }
  return box;
}

/// Samples under `faint` are mostly noise, but together they can hold most of the light. Each becomes the mean of those
/// at its distance from the axis.
Psf with_smooth_wings(Psf psf, double faint) {
  const Shape& shape = psf.shape;
  const auto ring_of = [&](Index i) {
    const double radius =
        std::hypot(i % shape.width - (shape.width >> 1), i / shape.width % shape.height - (shape.height >> 1));
    return std::pair(i / (shape.width * shape.height), std::lround(radius));
  };
  std::map<std::pair<Index, long>, std::pair<double, double>> rings;
  for (Index i = 0; i < shape.size(); ++i) {
    if (psf.values[i] > faint) continue;
    auto& [sum, count] = rings[ring_of(i)];
    sum += psf.values[i];
    ++count;
  }
  for (Index i = 0; i < shape.size(); ++i) {
    if (psf.values[i] > faint) continue;
    const auto [sum, count] = rings[ring_of(i)];
    psf.values[i] = sum > faint * std::sqrt(count) / 2 ? sum / count : 0;
  }
  return psf;
}

/// The mean square along the edge of its middle plane.
double rim_power_of(const Psf& box) {
  const Shape& shape = box.shape;
  const double* plane = &box.values[shape.depth / 2 * shape.width * shape.height];
  double squares = 0;
  for (Index x = 0; x < shape.width; ++x)
    squares += std::pow(plane[x], 2) + std::pow(plane[(shape.height - 1) * shape.width + x], 2);
  for (Index y = 0; y < shape.height; ++y)
    squares += std::pow(plane[y * shape.width], 2) + std::pow(plane[(y + 1) * shape.width - 1], 2);
  return squares / static_cast<double>(2 * (shape.width + shape.height));
}

constexpr std::size_t most_averaged = 60;

double footprint_of(const Source& source) { return source.width[0] * source.width[1]; }

/// The deviation of what lies between the lights.
double unevenness_of(const Array& picture) {
  const std::vector<double> levels = quantiles_of(picture, {0.16, 0.5});
  return levels[1] - levels[0];
}

/// Less its sky or its nebula: what is left of it when bright things have been cut off, round after round.
Array above_ground(const Array& picture) {
  Array lights = uninitialized_like(picture);
  clamp(picture, -HUGE_VAL, HUGE_VAL, lights, -quantiles_of(picture, {0.5})[0]);
  if (picture.shape().depth > 1) return lights;
  constexpr int levels = 4;
  Array ground = smoothed_by_pyramid(where(lights, -HUGE_VAL, lights, 0.0), levels);
  for (int round = 0; round < 5; ++round) {
    const Array excess = lights - ground;
    Array tame = where(excess, -HUGE_VAL, excess, 0.0);
    clamp(tame, -HUGE_VAL, quantiles_of(excess, {0.5})[0] + 2 * unevenness_of(excess), tame);
    ground = smoothed_by_pyramid(Array(ground + tame), levels);
  }
  return lights - ground;
}

/// The sources of a picture that are fit to be measured.
class Census {
 public:
  Census(const Array& picture, double white) : Census(picture, above_ground(picture), white) {}

  Census(const Array& picture, const Array& lights, double white)
      : noise(std::max({white_noise_in(picture), unevenness_of(lights) / 2, 1e-5 * largest_of(lights)})),
        scene(lights),
        peaks_(peaks_of(lights, scene, std::max(noise, unevenness_of(lights)))) {
    const Scene whole(picture);
    for (Source source : peaks_) {
      if (source.height < 25 * noise || bright_.size() == 200) break;
      source.width = width_at(scene, source.place);
      const bool hot_pixel = std::min(source.width[0], source.width[1]) < 1.15;
      if (!hot_pixel && whole.at(source.place) < 0.98 * white) bright_.push_back(source);
    }
  }

  /// Galaxies and clumps of beads are wider than points, and nothing is narrower.
  std::optional<Source> usual(double narrower = 1.0 / 3) const {
    std::vector<Source> by_area = bright_;
    std::ranges::stable_sort(by_area, {}, footprint_of);
    return by_area.empty()
               ? std::nullopt
               : std::optional(by_area[static_cast<std::size_t>(narrower * static_cast<double>(by_area.size()))]);
  }

  /// Those that are alone within that reach, and no larger than so many times the usual one. Brightest first.
  std::vector<Source> isolated(Triple reach, double largest) const {
    const double most_area = largest * footprint_of(usual().value_or(Source{}));
    std::vector<Source> found;
    for (const Source& source : bright_) {
      const auto crowds = [&](const Source& other) {
        bool within = other.place != source.place && other.height > 0.15 * source.height;
        for (int a = 0; a < 3; ++a)
          within = within && std::abs(other.place[a] - source.place[a]) <= reach[a] + reach[a] / 3;
        return within;
      };
      bool framed = true;
      for (int a = 0; a < 3; ++a)
        framed =
            framed && std::min(source.place[a], scene.size()[a] - 1 - source.place[a]) >= reach[a] / (a < 2 ? 1 : 3);
      if (framed && footprint_of(source) <= most_area && std::ranges::none_of(peaks_, crowds)) found.push_back(source);
      if (found.size() == most_averaged) break;
    }
    return found;
  }

  double share_like(const Source& usual) const {
    const auto alike = [&](const Source& source) {
      return std::abs(std::log(source.width[0] / usual.width[0])) < 0.2 &&
             std::abs(std::log(source.width[1] / usual.width[1])) < 0.2;
    };
    return static_cast<double>(std::ranges::count_if(bright_, alike)) / static_cast<double>(bright_.size());
  }
  std::size_t bright_count() const { return bright_.size(); }

  double noise;
  Scene scene;

 private:
  std::vector<Source> peaks_, bright_;
};

}  // namespace

std::optional<PointSources> average_point_sources(const Array& picture, double white) {
  const Census census(picture, white);
  const std::optional<Source> usual = census.usual();
  if (!usual) return std::nullopt;
  const Scene& scene = census.scene;
  const bool volume = picture.shape().depth > 1;
  Triple reach{};
  for (int a = 0; a < 3; ++a) {
    const double width = a < 2 ? std::max(usual->width[0], usual->width[1]) : usual->width[2];
    reach[a] = std::min<Index>(std::llround((volume ? 3.5 : 2.5) * width) + 1, (scene.size()[a] - 1) / 2);
  }
  PointSources sum{scene.around({}, reach), 0, std::sqrt(footprint_of(*usual))};
  std::ranges::fill(sum.psf.values, 0);
  double variance_of_sum = 0;
  for (const Source& source : census.isolated(reach, 1.4)) {
    const Psf box = registered(scene.around(source.place, reach));
    // Those on a quiet ground count most. The brightest are held back by the errors of centring them.
    const double variance = std::max(census.noise * census.noise, rim_power_of(box));
    const double weight = source.height / (variance + std::pow(source.height / 300, 2));
    for (std::size_t i = 0; i < box.values.size(); ++i) sum.psf.values[i] += weight * box.values[i];
    variance_of_sum += weight * weight * variance;
    ++sum.count;
  }
  if (sum.count == 0) return std::nullopt;
  sum.alike = census.share_like(*usual);
  sum.share = sum.count / static_cast<double>(std::min(census.bright_count(), most_averaged));
  // A nebula's knots and faint neighbours add more to the sum than to the median of any one.
  const double background = inspect(sum.psf).background;
  for (double& value : sum.psf.values) value -= background;
  sum.psf = normalized(with_smooth_wings(std::move(sum.psf), 2 * std::sqrt(variance_of_sum)));
  return sum;
}

Lights lights_in(const Array& picture) {
  const Census census(picture, HUGE_VAL);
  const std::optional<Source> usual = census.usual();
  if (!usual) return {};
  return {std::sqrt(footprint_of(census.usual(0.1).value_or(*usual))), census.share_like(*usual),
          census.bright_count()};
}

std::vector<Stamp> stamps_in(const Array& picture, double white, const Shape& box) {
  const Census census(picture, white);
  const Triple reach{box.width / 2, box.height / 2, box.depth / 2};
  std::vector<Stamp> stamps;
  for (const Source& source : census.isolated(reach, 2.5)) {
    Psf psf = registered(census.scene.around(source.place, reach));
    const double flux = std::accumulate(psf.values.begin(), psf.values.end(), 0.0);
    for (double& value : psf.values) value /= flux;
    if (flux > source.height) stamps.push_back({source.place, std::move(psf), census.noise / flux});
  }
  return stamps;
}

}  // namespace proxsplit::detail
