#include "imaging/estimation/poses.hpp"

#include <algorithm>

#include "imaging/psf/field.hpp"

namespace proxsplit::detail {
namespace {

Psf psf_of(const Poses& poses, const Place& place) {
  std::array<Index, 2> reach{};
  for (const Pose& pose : poses) {
    for_each_tap(pose, place, [&](int x, int y, double /*share*/) {
      reach = {std::max<Index>(reach[0], std::abs(x)), std::max<Index>(reach[1], std::abs(y))};
    });
  }
  Psf psf{{2 * reach[0] + 1, 2 * reach[1] + 1}, {}};
  psf.values.resize(psf.shape.size());
  for (const Pose& pose : poses) {
    for_each_tap(pose, place, [&](int x, int y, double share) {
      psf.values[(y + reach[1]) * psf.shape.width + x + reach[0]] += share;
    });
  }
  return psf;
}

}  // namespace

Poses line_of(const Pose& span) {
  constexpr int count = 96;
  Poses line;
  for (int i = 0; i < count; ++i) {
    const double time = (i + 0.5) / count - 0.5;
    line.push_back({time * span[0], time * span[1], time * span[2]});
  }
  return line;
}

Poses poses_along(const Psf& path) {
  constexpr int count = 384;
  Poses poses;
  double owed = 0.5;
  for (Index i = 0; i < path.shape.size(); ++i) {
    const Index row = i / path.shape.width;
    for (owed += count * path.values[i]; owed >= 1; --owed)
      poses.push_back({static_cast<double>(i % path.shape.width), static_cast<double>(row), 0});
  }
  return magnified(std::move(poses), 1);
}

Poses magnified(Poses poses, double factor) {
  for (int a = 0; a < 3; ++a) {
    double mean = 0;
    for (const Pose& pose : poses) mean += pose[a] / static_cast<double>(poses.size());
    for (Pose& pose : poses) pose[a] = factor * (pose[a] - mean);
  }
  return poses;
}

double roll_of(const Poses& poses) {
  double squares = 0;
  for (const Pose& pose : magnified(poses, 1)) squares += pose[2] * pose[2];
  return std::sqrt(squares / static_cast<double>(poses.size()));
}

Index reach_of(const Poses& poses, const Shape& picture) {
  const double across = static_cast<double>(picture.width) / 2 / roll_radius(picture);
  const double down = static_cast<double>(picture.height) / 2 / roll_radius(picture);
  double reach = 0;
  for (const auto& [x, y, roll] : poses)
    reach = std::max({reach, std::abs(x) + std::abs(roll) * down, std::abs(y) + std::abs(roll) * across});
  return static_cast<Index>(reach) + 1;
}

Psf field_of(const Poses& poses, const Shape& picture, const Region& spread, double step) {
  const double radius = roll_radius(picture);
  const std::array<Index, 2> sides{picture.width, picture.height};
  const auto nodes = [&](int a) {
    constexpr double farthest = 1.8;  // of a roll's deviation
    constexpr Index most = 17;
    const double change = farthest * roll_of(poses) * static_cast<double>(spread.extent[a]) / radius;
    return std::clamp<Index>(std::llround(change / step) + 1, 2, most);
  };
  const auto from_middle = [&](int a, double place) {
    const auto first = static_cast<double>(2 * spread.origin[a] + 1 - sides.at(a));
    return (first + (place + 1) * static_cast<double>(spread.extent[a] - 1)) / (2 * radius);
  };
  return field_of(nodes(0), nodes(1), [&](double u, double v) {
    return psf_of(poses, {from_middle(0, u), from_middle(1, v)});
  });
}

}  // namespace proxsplit::detail
