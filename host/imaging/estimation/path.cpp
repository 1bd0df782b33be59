#include "imaging/estimation/path.hpp"

#include <numeric>

#include "core/engine.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

struct Spot {
  double x, y;
};

Spot place_in(const Psf& path, Index i) {
  const Index row = i / path.shape.width;
  return {static_cast<double>(i % path.shape.width), static_cast<double>(row)};
}

Spot centre_of_mass(const Psf& path) {
  Spot centre{};
  for (Index i = 0; i < path.shape.size(); ++i) {
    centre.x += path.values[i] * place_in(path, i).x;
    centre.y += path.values[i] * place_in(path, i).y;
  }
  return centre;
}

double value_at(const Psf& path, Index x, Index y) {
  return x >= 0 && x < path.shape.width && y >= 0 && y < path.shape.height ? path.values[y * path.shape.width + x] : 0;
}

/// The samples that hang together with `seed`, which are marked as seen.
std::vector<Index> island_around(const Psf& path, Index seed, std::vector<bool>& seen) {
  std::vector<Index> island{seed};
  seen[seed] = true;
  const Index width = path.shape.width;
  for (std::size_t next = 0; next < island.size(); ++next) {
    for (int side = 0; side < 9; ++side) {
      const Index x = island[next] % width + side % 3 - 1;
      const Index y = island[next] / width + side / 3 - 1;
      if (value_at(path, x, y) == 0 || seen[y * width + x]) continue;
      seen[y * width + x] = true;
      island.push_back(y * width + x);
    }
  }
  return island;
}

}  // namespace

Psf tidied(Psf path) {
  const double faint = 0.015 * std::ranges::max(path.values);
  if (!(faint > 0)) return {};
  for (double& value : path.values) value = value > faint ? value : 0;
  path = normalized(std::move(path));
  std::vector<bool> seen(path.values.size());
  Psf kept = path;
  for (Index i = 0; i < path.shape.size(); ++i) {
    if (path.values[i] == 0 || seen[i]) continue;
    const std::vector<Index> island = island_around(path, i, seen);
    double mass = 0;
    for (const Index member : island) mass += path.values[member];
    for (const Index member : island) kept.values[member] *= mass > 0.02 ? 1 : 0;
  }
  return std::ranges::max(kept.values) > 0 ? normalized(std::move(kept)) : path;
}

Psf island_of(const Psf& path, Index seed) {
  std::vector<bool> seen(path.values.size());
  Psf island{path.shape, std::vector<double>(path.values.size())};
  for (const Index member : island_around(path, seed, seen)) island.values[member] = path.values[member];
  return normalized(std::move(island));
}

Psf raised(Psf path, double power) {
  for (double& value : path.values) value = std::pow(value, power);
  return normalized(std::move(path));
}

Psf placed_on(const Psf& path, const Shape& grid, Index dx, Index dy) {
  Psf placed{grid, std::vector<double>(grid.size())};
  const Index left = grid.width / 2 - path.shape.width / 2 + dx;
  const Index top = grid.height / 2 - path.shape.height / 2 + dy;
  for (Index y = 0; y < grid.height; ++y) {
    for (Index x = 0; x < grid.width; ++x) placed.values[y * grid.width + x] = value_at(path, x - left, y - top);
  }
  return placed;
}

Psf magnified(const Psf& path, double factor, Index side) { return magnified_with(path, path, factor, side); }

Psf magnified_with(const Psf& leader, const Psf& path, double factor, Index side) {
  Spot centre = centre_of_mass(leader);
  centre.x += static_cast<double>((path.shape.width >> 1) - (leader.shape.width >> 1));
  centre.y += static_cast<double>((path.shape.height >> 1) - (leader.shape.height >> 1));
  const Index middle = side / 2;
  Psf result{{side, side}, std::vector<double>(side * side)};
  // Enlarging samples the old one; shrinking must spread each old sample, or a thin path would break up.
  const double reach = std::max(1.0, factor);
  for (Index i = 0; i < path.shape.size(); ++i) {
    if (path.values[i] == 0) continue;
    const double x = static_cast<double>(middle) + factor * (place_in(path, i).x - centre.x);
    const double y = static_cast<double>(middle) + factor * (place_in(path, i).y - centre.y);
    for (auto row = std::max<Index>(std::llround(std::ceil(y - reach)), 0);
         row < side && static_cast<double>(row) < y + reach; ++row) {
      for (auto column = std::max<Index>(std::llround(std::ceil(x - reach)), 0);
           column < side && static_cast<double>(column) < x + reach; ++column)
        result.values[row * side + column] += path.values[i] * (reach - std::abs(static_cast<double>(row) - y)) *
                                              (reach - std::abs(static_cast<double>(column) - x));
    }
  }
  return std::ranges::max(result.values) > 0 ? normalized(std::move(result)) : Psf{};
}

Psf thinned(const Context& context, const Psf& path, double sigma) {
  const Index side = backend::fast_length(std::max(path.shape.width, path.shape.height) + std::llround(6 * sigma));
  const Array seen(context, {side, side}, placed_on(path, {side, side}).values);
  const Array bell = transfer_of(gaussian_psf(sigma), seen);
  Array thin = Combination(seen);
  for (int step = 0; step < 10; ++step) {
    Array expected = convolved(thin, bell);
    clamp(expected, 1e-6, HUGE_VAL, expected);
    thin = product_of(thin, convolved(binary(pixel::Operation::quotient, seen, expected), bell));
  }
  return trimmed(tidied({thin.shape(), thin.to_vector()}));
}

Psf trimmed(const Psf& path) {
  const Spot centre = centre_of_mass(path);
  const Index x0 = std::llround(centre.x);
  const Index y0 = std::llround(centre.y);
  Index across = 0;
  Index down = 0;
  for (Index i = 0; i < path.shape.size(); ++i) {
    if (path.values[i] == 0) continue;
    across = std::max(across, std::abs(i % path.shape.width - x0));
    down = std::max(down, std::abs(i / path.shape.width - y0));
  }
  Psf result{{2 * across + 1, 2 * down + 1}, {}};
  for (Index y = -down; y <= down; ++y) {
    for (Index x = -across; x <= across; ++x) result.values.push_back(value_at(path, x0 + x, y0 + y));
  }
  return result;
}

double likeness(const Psf& a, const Psf& b) {
  const auto product = [](const Psf& x, const Psf& y) {
    return std::inner_product(x.values.begin(), x.values.end(), y.values.begin(), 0.0);
  };
  return product(a, b) / std::sqrt(product(a, a) * product(b, b));
}

double length_of(const Psf& path) {
  std::vector<Index> order(path.values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Index i) { return path.values[i]; });
  double mass = 0;
  double longest = 0;
  for (std::size_t i = 0; i < order.size() && mass < 0.95; mass += path.values[order[i++]]) {
    const Spot a = place_in(path, order[i]);
    for (std::size_t j = 0; j < i; ++j)
      longest = std::max(longest, std::hypot(a.x - place_in(path, order[j]).x, a.y - place_in(path, order[j]).y));
  }
  return longest + 1;
}

}  // namespace proxsplit::detail
