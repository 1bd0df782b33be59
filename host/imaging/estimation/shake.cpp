#include "imaging/estimation/shake.hpp"

#include "imaging/estimation/path.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

/// One level of one attempt.
class Turns {
 public:
  Turns(const Grey& picture, const Psf& start, const Manner& manner, bool everywhere)
      : manner_(manner),
        canvas_(picture, start.shape),
        fit_(picture.light.context(), start, manner.fitting),
        weights_(canvas_, picture, start, manner, everywhere) {
    clamp(canvas_.symbol, 0, HUGE_VAL, canvas_.symbol, manner.hold);
  }

  /// A graph cannot allocate. So on a GPU the turns replay one as soon as the context's store has sufficed for a turn.
  void take(int turns, double weight) {
    const Context& context = canvas_.data.context();
    std::unique_ptr<backend::Replay> replay;
    for (int left = turns - 1; left >= 0; --left) {
      const std::size_t held = engine(context).held_bytes();
      replay ? replay->run() : turn(weight);
      if (!replay && left > 1 && context.is_cuda() && engine(context).held_bytes() == held)
        replay = backend_of(canvas_.data).record([&] { turn(weight); });
    }
  }

  Psf path() const { return tidied(fit_.result()); }

 private:
  void turn(double weight) {
    const Blurring blurring(fit_.placed_on(canvas_.layout.grid));
    const Array adjoint_data = spectrum_of(canvas_.filled, blurring.transfer);
    Array sketch = Combination(canvas_.filled);
    manner_.sketch(sketch, weight, [&](double penalty, const Array& wanted) {
      blurring.solve(adjoint_data, penalty, canvas_.symbol, wanted, sketch);
    });
    const Array blurred = convolved(sketch, blurring.transfer);
    apply_binary(pixel::Operation::prefer_known, blurred, canvas_.data, canvas_.filled);
    fit_.improve(product_of(manner_.edges_of(sketch, weight), weights_.of_edges),
                 product_of(applied(canvas_.differences, Array(canvas_.filled - blurred)), weights_.of_residual));
  }

  Manner manner_;
  /// It is filled with the blurred sketch where it has no data.
  PeriodicGrey canvas_;
  PathFit fit_;
  EdgeWeights weights_;
};

/// On a square with room to grow, unmoved but by whole pixels.
Psf squared(const Psf& path, Index largest) {
  const Psf tight = trimmed(path);
  const Index side = std::max({side_for(path, 1, static_cast<double>(largest)), tight.shape.width, tight.shape.height});
  return placed_on(tight, {side, side});
}

/// The ground is at the end of the range that the median is nearer to.
Bounds box_for_ink(const Grey& picture) {
  const std::vector<double> levels = quantiles_of(in_blocks(picture.light, 1), {0.01, 0.1, 0.5, 0.9, 0.99});
  if (levels[2] - levels[0] > 0.5 * (levels[4] - levels[2])) return {picture.black, levels[3]};
  return {levels[1], HUGE_VAL};
}

}  // namespace

PathSearch::PathSearch(const Grey& picture, std::function<void()> tick)
    : levels_(picture), tick_(std::move(tick)), ink_box_(box_for_ink(picture)) {}

Manner PathSearch::with_box(Manner manner) const {
  manner.box = ink_box_;
  return manner;
}

void PathSearch::advance(Attempt& attempt, int last) {
  const Manner manner = attempt.scene_kind == SceneKind::ink ? with_box(seeking_ink) : seeking_scene;
  const auto largest = static_cast<double>(attempt.largest);
  const int first = std::max(levels_in(largest / first_side), last);
  for (int number = attempt.level.value_or(first + 1) - 1; number >= last; --number) {
    const double magnification = attempt.level ? level_ratio : 1;
    const double full = largest / std::pow(level_ratio, number);
    const Index side = side_for(attempt.path, magnification, full);
    attempt.path = magnified(attempt.path, magnification, side);
    attempt.level = number;
    if (!(count_known(levels_[number].light) > 0)) continue;
    // Early on, no point may hold much more than its share of a path as long as is sought.
    constexpr double early_side = 30;
    constexpr double most_shares = 2.5;
    Manner capped = manner;
    if (full < early_side) capped.fitting.ceiling = most_shares / full;
    Turns turns(levels_[number], attempt.path, capped, /*everywhere=*/false);
    // The large levels cost most, and change least.
    turns.take(number < 2 ? manner.turns - 3 : manner.turns, manner.weight_at(1 - (number + 0.5) / (first + 1)));
    attempt.path = turns.path();
    tick_();
  }
}

Attempt PathSearch::resumed(Attempt attempt) {
  const auto side = static_cast<double>(std::max(attempt.path.shape.width, attempt.path.shape.height));
  attempt.largest = std::min<Index>(attempt.largest, std::llround(1.5 * side) + 6);
  attempt.level = levels_in(side / (2 * first_side + 1)) + 1;
  const double factor = std::pow(level_ratio, -*attempt.level);
  attempt.path = magnified(attempt.path, factor, std::llround(factor * side / 2) * 2 + 5);
  return attempt;
}

Psf PathSearch::polished(const Attempt& attempt, bool everywhere) {
  const Manner manner = attempt.scene_kind == SceneKind::ink ? with_box(polishing_ink) : polishing_scene;
  Turns turns(levels_[0], squared(attempt.path, attempt.largest), manner, everywhere);
  for (const double progress : {0.0, 0.5, 1.0}) turns.take(manner.turns, manner.weight_at(progress));
  tick_();
  return trimmed(turns.path());
}

}  // namespace proxsplit::detail
