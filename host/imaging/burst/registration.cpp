#include "imaging/burst/registration.hpp"

#include <numbers>

#include "imaging/inspect/least_squares.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

constexpr int unknowns = 8;

/// What is left of it between two scales, evened out, so that neither its exposure nor its lamps count.
Array structure_of(const Array& picture) {
  const Array filled = interpolated(picture);
  const Array band = gaussian_mean(filled, 1.2) - gaussian_mean(filled, 5);
  Array energy = gaussian_mean(product_of(band, band), 6);
  clamp(energy, 0, HUGE_VAL, energy, sum_of(energy) / static_cast<double>(energy.size()) + 1e-20);
  return where(picture, -HUGE_VAL, binary(pixel::Operation::over_root, band, energy), NAN);
}

std::vector<Array> structure_levels(const Array& picture) {
  constexpr Index thumbnail_side = 40;
  std::vector<Array> levels;
  levels.push_back(structure_of(picture));
  for (Array small = alias(picture); std::min(small.shape().width, small.shape().height) >= 2 * thumbnail_side;) {
    small = coarsened(small);
    levels.push_back(structure_of(small));
  }
  return levels;
}

Array or_zero(const Array& picture) { return where(picture, -HUGE_VAL, picture, 0.0); }

/// A cosine, over what both show.
double correlation_of(const Array& a, const Array& b) {
  const Array first = or_zero(a + 0 * b);
  const Array second = or_zero(b + 0 * a);
  const std::array sums{ask_dot(first, second), ask_dot(first, first), ask_dot(second, second)};
  return sums[0] / std::sqrt(sums[1] * sums[2] + 1e-30);
}

/// Each place's coordinate along an axis, from the middle and in units of `radius`.
Array coordinates_on(const Array& like, int axis, double radius) {
  const Index length = extents(like.shape())[axis];
  std::vector<double> line(length);
  for (Index i = 0; i < length; ++i) line[i] = (static_cast<double>(i) - static_cast<double>(length - 1) / 2) / radius;
  const Array values(like.context(), axis == 0 ? Shape{length} : Shape{1, length}, line);
  return spread_over(like.shape(), values);
}

Array slope_of(const Array& picture, int axis) {
  const auto moved = [&](Index step) {
    return part_of(picture, {axis == 0 ? step : 0, axis == 1 ? step : 0, 0}, extents(picture.shape()));
  };
  return 0.5 * (moved(1) - moved(-1));
}

/// One step, in which what fits badly counts little. `stiffness` holds back the terms of perspective.
Homography stepped(const Array& reference, const Array& picture, const Homography& pose, double stiffness) {
  const Shape& shape = reference.shape();
  const double radius = std::hypot(shape.width, shape.height) / 2;
  const Array seen = warped(picture, pose, extents(shape));
  const Array mean = 0.5 * (reference + seen);
  const Array misfit = or_zero(reference - seen);
  Array badness = gaussian_mean(product_of(misfit, misfit), 2);
  badness += 2 * spread_over(shape, quantiles_on_device(in_blocks(badness, 1), {0.7}));
  clamp(badness, 0, HUGE_VAL, badness, 1e-20);
  const Array weight = reciprocal_of(badness);
  const Array across = product_of(weight, or_zero(slope_of(mean, 0)));
  const Array down = product_of(weight, or_zero(slope_of(mean, 1)));
  const Array x = coordinates_on(reference, 0, radius);
  const Array y = coordinates_on(reference, 1, radius);
  const Array inwards = -(product_of(across, x) + product_of(down, y));
  const std::array<Array, unknowns + 1> columns{
      product_of(across, x),  product_of(across, y),  alias(across),
      product_of(down, x),    product_of(down, y),    alias(down),
      product_of(inwards, x), product_of(inwards, y), product_of(weight, misfit)};
  std::vector<Asked> sums;
  for (int i = 0; i < unknowns; ++i) {
    for (int k = i; k <= unknowns; ++k) sums.push_back(ask_dot(columns.at(i), columns.at(k)));
  }
  NormalEquations equations(unknowns);
  auto sum = sums.begin();
  for (int i = 0; i < unknowns; ++i) {
    for (int k = i; k < unknowns; ++k) equations.at(i, k) = equations.at(k, i) = *sum++;
    equations.right_side[i] = *sum++;
  }
  const double usual = equations.at(2, 2) + equations.at(5, 5);
  if (!(usual > 0) || !std::isfinite(usual)) return pose;
  for (int i = 0; i < unknowns; ++i) equations.at(i, i) += usual * (i < 6 ? 1e-4 : stiffness);
  Homography change;
  const std::vector<double> step = equations.solved();
  for (int i = 0; i < unknowns; ++i) change.matrix.at(i) += step.at(i) / radius;
  const double middle_x = static_cast<double>(shape.width - 1) / 2;
  const double middle_y = static_cast<double>(shape.height - 1) / 2;
  const Homography to_pixels{{radius, 0, middle_x, 0, radius, middle_y, 0, 0, 1}};
  const Homography to_units{{1 / radius, 0, -middle_x / radius, 0, 1 / radius, -middle_y / radius, 0, 0, 1}};
  return pose * to_pixels * change * to_units;
}

/// Until the corners come to rest.
Homography settled(const Array& reference, const Array& picture, Homography pose, int most_steps, double stiffness) {
  const auto width = static_cast<double>(reference.shape().width);
  const auto height = static_cast<double>(reference.shape().height);
  for (double moved = HUGE_VAL; most_steps > 0 && moved > 0.05; --most_steps) {
    const Homography before = std::exchange(pose, stepped(reference, picture, pose, stiffness));
    moved = 0;
    for (const auto& [x, y] : {std::pair(0.0, 0.0), {width, 0.0}, {0.0, height}, {width, height}})
      moved = std::max(moved, std::hypot(pose(x, y)[0] - before(x, y)[0], pose(x, y)[1] - before(x, y)[1]));
  }
  return pose;
}

}  // namespace

Registration::Registration(const Array& reference) : levels_(structure_levels(reference)) {}

Homography Registration::rough_pose_of(const Array& thumbnail) const {
  const Shape& shape = thumbnail.shape();
  const Triple grid{backend::fast_length(2 * shape.width), backend::fast_length(2 * shape.height), 1};
  const Operator pad = window(shape, grid, {});
  const Array spectrum = spectrum_of(applied(pad, or_zero(levels_.back())));
  const double middle_x = static_cast<double>(shape.width - 1) / 2;
  const double middle_y = static_cast<double>(shape.height - 1) / 2;
  std::pair<double, Homography> best{-HUGE_VAL, {}};
  for (int degrees = -20; degrees <= 20; degrees += 5) {
    const double cosine = std::cos(degrees * std::numbers::pi / 180);
    const double sine = std::sin(degrees * std::numbers::pi / 180);
    const Homography turn = Homography::shift(middle_x, middle_y) *
                            Homography{{cosine, -sine, 0, sine, cosine, 0, 0, 0, 1}} *
                            Homography::shift(-middle_x, -middle_y);
    const std::vector<double> sums =
        convolved(applied(pad, or_zero(warped(thumbnail, turn, extents(shape)))), spectrum, -1).to_vector();
    const auto peak = std::ranges::max_element(sums);
    const auto lag = [&](Index place, int a) {
      return static_cast<double>(2 * place < grid[a] ? place : place - grid[a]);
    };
    const Index place = peak - sums.begin();
    if (*peak > best.first) best = {*peak, turn * Homography::shift(lag(place % grid[0], 0), lag(place / grid[0], 1))};
  }
  return best.second;
}

std::optional<Homography> Registration::pose_of(const Array& picture) const {
  const std::vector<Array> levels = structure_levels(picture);
  Homography pose = rough_pose_of(levels.back());
  double likeness = 0;
  for (std::size_t level = levels.size(); level-- > 0;) {
    const std::size_t halvings = levels.size() - 1 - level;
    if (halvings > 0) pose = pose.binned(0.5);
    pose = settled(levels_[level], levels[level], pose, halvings < 2 ? 8 : 3, halvings == 0 ? 1 : 1e-4);
    if (halvings > 1) continue;
    const Array seen = warped(levels[level], pose, extents(levels[level].shape()));
    likeness = count_known(seen) > 0.3 * static_cast<double>(seen.size()) ? correlation_of(levels_[level], seen) : 0;
  }
  constexpr double same_scene = 0.45;
  return likeness > same_scene ? std::optional(pose) : std::nullopt;
}

Homography improved_pose(const Array& reference, const Array& picture, Homography pose) {
  return settled(reference, picture, pose, 2, 1e-4);
}

}  // namespace proxsplit::detail
