#include "imaging/estimation/point_sources.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/psf/cubic.hpp"
#include "imaging/psf/extent.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {
namespace {

/// A picture on the host, less its ground. Zero outside and where it is not known.
class Scene {
 public:
  Scene(const Array& picture, double ground) : size_(extents(picture.shape())), values_(picture.to_vector()) {
    for (double& value : values_) value = std::isnan(value) ? 0 : value - ground;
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
std::vector<Source> peaks_of(const Array& picture, const Scene& scene, double ground, double noise) {
  std::vector<Source> peaks;
  const Triple near{2, 2, scene.size()[2] > 1 ? 2 : 0};
  for (const Index i : backend_of(picture).places_above(field(picture), picture.size(), ground + 8 * noise)) {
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

}  // namespace

std::optional<PointSources> average_point_sources(const Array& picture, double white) {
  const double ground = quantiles_of(picture, {0.5})[0];
  const double noise = std::max(white_noise_in(picture), 1e-5 * (largest_of(picture) - ground));
  const Scene scene(picture, ground);
  const bool volume = picture.shape().depth > 1;
  const std::vector<Source> peaks = peaks_of(picture, scene, ground, noise);
  std::vector<Source> bright;
  for (Source source : peaks) {
    if (source.height < 25 * noise || bright.size() == 200) break;
    source.width = width_at(scene, source.place);
    const bool hot_pixel = std::min(source.width[0], source.width[1]) < 1.15;
    if (!hot_pixel && source.height + ground < 0.98 * white) bright.push_back(source);
  }
  if (bright.empty()) return std::nullopt;

  // Galaxies and clumps of beads are wider than points, and nothing is narrower.
  const auto area = [](const Source& source) { return source.width[0] * source.width[1]; };
  std::vector<Source> by_area = bright;
  std::ranges::stable_sort(by_area, {}, area);
  const Source usual = by_area[by_area.size() / 3];
  Triple reach{};
  for (int a = 0; a < 3; ++a) {
    const double width = a < 2 ? std::max(usual.width[0], usual.width[1]) : usual.width[2];
    reach[a] = std::min<Index>(std::llround((volume ? 3.5 : 2.5) * width) + 1, (scene.size()[a] - 1) / 2);
  }
  PointSources sum{scene.around({}, reach), 0, std::sqrt(area(usual))};
  std::ranges::fill(sum.psf.values, 0);
  double squared_weights = 0;
  for (const Source& source : bright) {
    const auto crowds = [&](const Source& other) {
      bool within = other.place != source.place && other.height > 0.15 * source.height;
      for (int a = 0; a < 3; ++a)
        within = within && std::abs(other.place[a] - source.place[a]) <= reach[a] + reach[a] / 3;
      return within;
    };
    bool framed = true;
    for (int a = 0; a < 3; ++a)
      framed = framed && std::min(source.place[a], scene.size()[a] - 1 - source.place[a]) >= reach[a] / (a < 2 ? 1 : 3);
    if (!framed || area(source) > 1.4 * area(usual) || std::ranges::any_of(peaks, crowds)) continue;
    // The brightest have the least noise, but one of them should not bring its faint neighbours along at full weight.
    const double weight = std::min(source.height, 300 * noise) / source.height;
    const Psf box = registered(scene.around(source.place, reach));
    for (std::size_t i = 0; i < box.values.size(); ++i) sum.psf.values[i] += weight * box.values[i];
    squared_weights += weight * weight;
    if (++sum.count == 60) break;
  }
  if (sum.count == 0) return std::nullopt;
  for (double& value : sum.psf.values) value = value > 2 * noise * std::sqrt(squared_weights) ? value : 0;
  sum.psf = normalized(std::move(sum.psf));
  return sum;
}

}  // namespace proxsplit::detail
