#include "imaging/estimation/trails.hpp"

#include "imaging/estimation/path.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

/// A trail is what rises above its ground by this share of its peak. To lose its faint tail costs more than to take in
/// a little of the ground.
constexpr double faintest = 0.12;
/// How many times as bright as its surroundings a light is.
constexpr double least_contrast = 2;
constexpr int most_lights = 10;
/// As a cosine.
constexpr double least_likeness_of_trails = 0.8;
/// In pixels, that of a small lamp with what clipping adds.
constexpr double lamp_sigma = 1.3;

double at_share(std::vector<double> values, double share) {
  const auto place = values.begin() + backend::rank_of(share, std::ssize(values));
  std::ranges::nth_element(values, place);
  return *place;
}

struct Lamp {
  Psf path;
  double sum;
};

/// The light that hangs together with the brightest sample near the middle of a square.
std::optional<Lamp> trail_in(Psf square, Index reach) {
  const Index side = square.shape.width;
  std::vector<double> near;
  Index peak = square.shape.size() / 2;
  for (Index i = 0; i < square.shape.size(); ++i) {
    const Index distance = std::max(std::abs(i % side - side / 2), std::abs(i / side - side / 2));
    if (distance <= reach && square.values[i] > square.values[peak]) peak = i;
    if (distance <= 3 * reach) near.push_back(square.values[i]);
  }
  const double ground = at_share(near, 0.4);
  const double cut = faintest * (square.values[peak] - ground);
  for (double& value : square.values) value = value - ground > cut ? value - ground : 0;
  if (!(square.values[peak] > 0)) return std::nullopt;
  const Psf island = island_of(square, peak);
  const Psf trail = trimmed(island);
  if (std::max(trail.shape.width, trail.shape.height) > side * 2 / 3 || length_of(trail) < 5) return std::nullopt;
  return Lamp{trail, square.values[peak] / island.values[peak]};
}

/// Moved by a few pixels, to where it lies best on `model`. Clipping shifts a trail's centre of mass.
Psf aligned(const Psf& trail, const Psf& model) {
  constexpr Index reach = 4;
  std::pair<double, Psf> best{-1, {}};
  for (Index dy = -reach; dy <= reach; ++dy) {
    for (Index dx = -reach; dx <= reach; ++dx) {
      Psf moved = placed_on(trail, model.shape, dx, dy);
      if (const double like = likeness(moved, model); like > best.first) best = {like, std::move(moved)};
    }
  }
  return best.second;
}

std::vector<Lamp> lights_in(const Grey& picture, Index largest) {
  constexpr int block_levels = 2;
  constexpr Index block = 1 << block_levels;
  const Array light = where(picture.light, -HUGE_VAL, picture.light, picture.black);
  const Array blocks = in_blocks(light, block_levels);
  const Shape& shape = blocks.shape();
  // How many times as bright as its surroundings each block is.
  Array ground = softened(blocks, 4);
  clamp(ground, 0.1, HUGE_VAL, ground, 0.1 - picture.black);
  Array above = blocks;
  clamp(above, 0, HUGE_VAL, above, -picture.black);
  std::vector<double> contrast = binary(pixel::Operation::quotient, above, ground).to_vector();

  std::vector<Lamp> trails;
  const Index side = largest * 3 / 4 * 2 + 1;
  for (int tries = 0; tries < most_lights * 8 / 5 && trails.size() < most_lights; ++tries) {
    const Index best = std::ranges::max_element(contrast) - contrast.begin();
    if (!(contrast[best] > least_contrast)) break;
    const Index x = best % shape.width;
    const Index y = best / shape.width;
    const Region around{{block * x + block / 2 - side / 2, block * y + block / 2 - side / 2, 0}, {side, side, 1}};
    const std::optional<Lamp> trail = trail_in({{side, side}, part_of(light, around).to_vector()}, block);
    if (trail) trails.push_back(*trail);
    const Index taken = (trail ? std::ranges::max(extents(trail->path.shape)) : largest / 2) / block + 1;
    for (Index i = 0; i < shape.size(); ++i) {
      if (std::abs(i % shape.width - x) <= taken && std::abs(i / shape.width - y) <= taken) contrast[i] = 0;
    }
  }
  return trails;
}

}  // namespace

std::vector<Trail> trails_in(const Grey& picture, Index largest) {
  std::vector<Lamp> lights = lights_in(picture, largest);
  std::vector<Trail> trails;
  while (trails.size() < 2) {
    std::vector<std::size_t> most;
    Psf sum;
    for (const Lamp& first : lights) {
      const Psf& light = first.path;
      const Psf model = placed_on(light, {light.shape.width + 8, light.shape.height + 8});
      std::vector<std::size_t> alike;
      Psf total{model.shape, std::vector<double>(model.values.size())};
      for (std::size_t i = 0; i < lights.size(); ++i) {
        const Psf other = aligned(lights[i].path, model);
        if (!(likeness(other, model) * norm_of(other) > least_likeness_of_trails * norm_of(lights[i].path))) continue;
        alike.push_back(i);
        std::ranges::transform(total.values, other.values, total.values.begin(), std::plus());
      }
      if (alike.size() > most.size()) std::tie(most, sum) = std::pair(alike, total);
    }
    if (most.size() < 2) break;
    const auto [dimmest, brightest] = std::ranges::minmax(most, {}, [&](std::size_t i) { return lights[i].sum; });
    constexpr double least_range = 1.3;  // lamps differ in brightness, and letters or icons do not
    if (lights[brightest].sum > least_range * lights[dimmest].sum)
      trails.push_back({thinned(picture.light.context(), normalized(sum), lamp_sigma), static_cast<int>(most.size())});
    for (; !most.empty(); most.pop_back()) lights.erase(lights.begin() + static_cast<Index>(most.back()));
  }
  return trails;
}

}  // namespace proxsplit::detail
