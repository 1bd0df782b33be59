#include "imaging/estimation/roll.hpp"

#include "imaging/estimation/pose_fit.hpp"
#include "imaging/pyramid.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

namespace {

std::array<Parting, 2> square_cells(const Shape& grid, Index cells_along_longer, Index margin) {
  const Index longer = std::max(grid.width, grid.height);
  const auto along = [&](Index length) {
    return even_parting(length, std::max<Index>((length * cells_along_longer + longer / 2) / longer, 1), margin);
  };
  return {along(grid.width), along(grid.height)};
}

std::vector<Place> places_of(const std::array<Parting, 2>& partings, const BlurLayout& layout) {
  const auto from_middle = [&](int a, Index cell) {
    const double half = static_cast<double>(extents(layout.frame)[a] - 1) / 2;
    const double place = partings.at(a).middle(cell) - static_cast<double>(layout.origin[a]) - half;
    return std::clamp(place, -half, half) / roll_radius(layout.frame);
  };
  std::vector<Place> places;
  for (Index row = 0; row < partings[1].cells(); ++row) {
    for (Index column = 0; column < partings[0].cells(); ++column)
      places.push_back({from_middle(0, column), from_middle(1, row)});
  }
  return places;
}

/// One level of one attempt. Each cell is sketched alone, in its patch and with the PSF of its middle.
class RollTurns {
 public:
  RollTurns(const Grey& picture, const Context& host, const Manner& manner, Index reach, Index cells_along_longer,
            const Poses& first)
      : manner_(manner),
        canvas_(picture, {2 * reach + 1, 2 * reach + 1}),
        partings_(square_cells(canvas_.layout.grid, cells_along_longer, 3 * reach / 2)),
        cells_(picture.light.context(), partings_),
        fit_(host, canvas_.layout.frame, places_of(partings_, canvas_.layout), reach, first),
        slices_{cells_.patches().width, cells_.patches().height, cells_.patches().channels},
        differences_(stencil_operator(gradient_stencil({0, 1}, {1, 1, 1}), slices_, std::nullopt)),
        symbol_(stencil_symbol(picture.light.context(), gradient_stencil({0, 1}, {1, 1, 1}), cells_.patches())) {
    // What a patch's own seam reaches is no data.
    const Index rim = 7 * reach / 10;
    const Operator inside =
        window(cells_.patches(), {slices_.width - 2 * rim, slices_.height - 2 * rim, 1}, {rim, rim, 0});
    const Array plain = cells_.around(canvas_.filled);
    const Array clear = applied(adjoint_of(inside) * inside, filled_like(plain, 1));
    data_ = where(clear, 0, cells_.around(canvas_.data), NAN);
    filled_ =
        binary(pixel::Operation::prefer_known, softened(plain, std::max(1.0, static_cast<double>(reach) / 3)), data_);
    const EdgeWeights weights(canvas_, picture, box_psf(reach | 1, reach | 1), manner, /*everywhere=*/false);
    edge_weights_ = in_two_planes(cells_.within(channel(weights.of_edges, 0)).part(0, slices_));
    residual_weights_ = in_two_planes(cells_.around(channel(weights.of_residual, 0)).part(0, slices_));
  }

  Poses turn(const Poses& poses, double weight) {
    const Blurring blurring(place_at_origin(data_.context(), fit_.psfs_of(poses), cells_.patches()));
    const Array adjoint_data = spectrum_of(filled_, blurring.transfer);
    Array patches = Combination(filled_);
    Array sketch = patches.part(0, slices_);
    manner_.sketch(sketch, weight, [&](double penalty, const Array& wanted) {
      blurring.solve(adjoint_data, penalty, symbol_, wanted.part(0, patches.shape()), patches);
    });
    const Array blurred = convolved(patches, blurring.transfer);
    apply_binary(pixel::Operation::prefer_known, blurred, data_, filled_);
    return fit_.improved(
        poses, product_of(manner_.edges_of(sketch, weight), edge_weights_),
        product_of(applied(differences_, Array(filled_ - blurred).part(0, slices_)), residual_weights_));
  }

 private:
  Manner manner_;
  PeriodicGrey canvas_;
  std::array<Parting, 2> partings_;
  Cells cells_;
  PoseFit fit_;
  /// The patches as a volume, which is how kernels take them.
  Shape slices_;
  Operator differences_;
  Array symbol_, data_, filled_, edge_weights_, residual_weights_;
};

}  // namespace

Poses RollAttempt::at_level(int other) const { return magnified(poses, std::pow(level_ratio, level - other)); }

RollSearch::RollSearch(const Grey& picture, std::function<void()> tick)
    : levels_(picture),
      host_({.device = "cpu", .threads = engine(picture.light.context()).threads}),
      tick_(std::move(tick)) {}

RollAttempt RollSearch::begun(const Poses& rough, int level, double short_reach) {
  const double reach =
      static_cast<double>(reach_of(rough, levels_[level].light.shape())) * std::pow(level_ratio, level);
  const int first = std::max(levels_in(reach / short_reach), levels_.within(small_enough));
  RollAttempt attempt{RollAttempt{rough, level}.at_level(first), first, rough};
  seek(attempt);
  return attempt;
}

void RollSearch::advance(RollAttempt& attempt, int last) {
  while (attempt.level > last) {
    attempt.poses = attempt.at_level(attempt.level - 1);
    --attempt.level;
    seek(attempt);
  }
}

void RollSearch::seek(RollAttempt& attempt) {
  constexpr double dearer_edges_a_level = 1.6;
  take_turns(attempt, seeking_scene, attempt.level < 2 ? 3 : 6,
             seeking_scene.last_weight * std::pow(dearer_edges_a_level, attempt.level));
}

void RollSearch::polish(RollAttempt& attempt) {
  for (const double progress : {0.0, 0.5, 1.0})
    take_turns(attempt, polishing_scene, 2, polishing_scene.weight_at(progress));
}

void RollSearch::take_turns(RollAttempt& attempt, const Manner& manner, int turns, double weight) {
  const Grey& picture = levels_[attempt.level];
  Poses& poses = attempt.poses;
  if (!(count_known(picture.light) > 0)) return;
  const Shape& frame = picture.light.shape();
  const Index reach = reach_of(poses, frame) + 2;
  const Index cells = std::clamp<Index>(std::llround(2.5 * roll_of(poses)), 8, 12);
  RollTurns level(picture, host_, manner, reach, cells, attempt.first);
  for (int turn = 0; turn < turns; ++turn) poses = level.turn(poses, weight);
  tick_();
}

}  // namespace proxsplit::detail
