#include "imaging/estimation/pose_fit.hpp"

#include <numeric>

#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

double squared_distance(const Pose& a, const Pose& b) {
  return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2]);
}

double spread_of(const Poses& poses) {
  double squares = 0;
  for (const Pose& pose : poses) squares += squared_distance(pose, {});
  return std::sqrt(squares / static_cast<double>(poses.size()));
}

std::vector<float> ties_among(const Poses& poses) {
  const double range = 0.4 * spread_of(poses) + 1e-6;
  std::vector<float> ties;
  for (const Pose& one : poses) {
    for (const Pose& other : poses)
      ties.push_back(std::exp(static_cast<float>(-squared_distance(one, other) / (2 * range * range))));
    const auto row = std::span(ties).last(poses.size());
    const float sum = std::accumulate(row.begin(), row.end(), 0.0F);
    for (float& tie : row) tie /= sum;
  }
  return ties;
}

}  // namespace

PoseFit::PoseFit(Context host, const Shape& frame, std::vector<Place> places, Index reach, const Poses& first)
    : host_(std::move(host)),
      frame_(frame),
      places_(std::move(places)),
      reach_(reach),
      lags_{backend::fast_length(4 * reach + 4), backend::fast_length(4 * reach + 4), 1, std::ssize(places_)},
      ties_(ties_among(first)) {}

HostKernel PoseFit::psfs_of(const Poses& poses) const {
  const Index side = 2 * reach_ + 1;
  HostKernel psfs{{side, side, 1, lags_.channels}, {}};
  psfs.values.resize(psfs.shape.size());
  for (Index cell = 0; cell < lags_.channels; ++cell) {
    for (const Pose& pose : poses) {
      for_each_tap(pose, places_[cell], [&](int x, int y, double share) {
        psfs.values[(cell * side + y + reach_) * side + x + reach_] += share / static_cast<double>(poses.size());
      });
    }
  }
  return psfs;
}

Array PoseFit::drawn(const Poses& poses) const { return place_at_origin(host_, psfs_of(poses), lags_); }

Array PoseFit::near_lags(const Array& correlation) const {
  const auto moved = [&](const Array& periodic, Index first) {
    return applied(window(periodic.shape(), extents(lags_), {first, first, 0}, pixel::Extension::wrap), periodic);
  };
  return {host_, lags_, moved(moved(correlation, -lags_.width / 2), lags_.width / 2).to_vector()};
}

Poses PoseFit::descent(const Poses& poses, const Array& heights) const {
  Poses pulls(poses.size());
  for (Index cell = 0; cell < lags_.channels; ++cell) {
    const float* lags = heights.data<float>() + cell * lags_.pixels();
    const auto at = [&](Index x, Index y) {
      return lags[(y < 0 ? y + lags_.height : y) * lags_.width + (x < 0 ? x + lags_.width : x)];
    };
    const Place& place = places_[cell];
    for (std::size_t i = 0; i < poses.size(); ++i) {
      for_each_tap(poses[i], place, [&](int x, int y, double share) {
        const double across = share * (at(x - 1, y) - at(x + 1, y));
        const double down = share * (at(x, y - 1) - at(x, y + 1));
        // A roll moves the average place less than a shift does.
        pulls[i] = {pulls[i][0] + across, pulls[i][1] + down, pulls[i][2] + 2 * (down * place[0] - across * place[1])};
      });
    }
  }
  Poses moves(poses.size());
  auto tie = ties_.begin();
  for (Pose& move : moves) {
    for (const Pose& pull : pulls) {
      for (int a = 0; a < 3; ++a) move[a] += *tie * pull[a];
      ++tie;
    }
  }
  return moves;
}

Poses PoseFit::improved(Poses poses, const Array& edges, const Array& residual) const {
  const Shape patches{edges.shape().width, edges.shape().height, 1, lags_.channels};
  Array gram(edges.context(), patches);
  Array shared(edges.context(), patches);
  for (const Index first : {Index{0}, patches.size()}) {
    const Array spectrum = spectrum_of(edges.part(first, patches));
    gram += convolved(edges.part(first, patches), spectrum, -1);
    shared += convolved(residual.part(first, patches), spectrum, -1);
  }
  // A sketch's edges are too steep, so the finest detail of a PSF is not theirs to tell.
  constexpr double softening = 0.7;
  constexpr double relaxation = 1.5;
  constexpr int steps = 10;
  const Array normal = spectrum_of(softened(near_lags(gram), softening));
  Array wanted = relaxation * softened(near_lags(shared), softening);
  const Array start = drawn(poses);
  // It has also lost contrast, which poses would make up for by drawing together. So a factor on all PSFs is free.
  const Array brighter = convolved(start, normal);
  wanted -= dot(start, wanted) / (dot(start, brighter) + 1e-30) * brighter;

  Array slope = -wanted;
  double misfit = 0;
  double stride = 0.3;  // in pixels
  for (int step = 0; step < steps; ++step) {
    const Poses moves = descent(poses, slope);
    if (!(spread_of(moves) > 0)) break;
    Poses next = poses;
    const double factor = stride / spread_of(moves);
    for (std::size_t i = 0; i < next.size(); ++i) {
      for (int a = 0; a < 3; ++a) next[i][a] += factor * moves[i][a];
      if (reach_of({next[i]}, frame_) > reach_) next[i] = poses[i];
    }
    const Array change = drawn(next) - start;
    Array next_slope = convolved(change, normal) - wanted;
    const double next_misfit = dot(change, Array(next_slope - wanted));
    stride *= next_misfit < misfit ? 1.2 : 0.5;
    if (next_misfit < misfit)
      std::tie(poses, slope, misfit) = std::tuple(std::move(next), std::move(next_slope), next_misfit);
  }
  return poses;
}

}  // namespace proxsplit::detail
