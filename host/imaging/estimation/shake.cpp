#include "imaging/estimation/shake.hpp"

#include "imaging/estimation/canvas.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/path_fit.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

/// Between the pixels of one level and the next.
constexpr double level_ratio = 1.39;
/// The side of a path at the level where its search begins.
constexpr double first_side = 7;

/// How a picture is sketched and a path fitted. The numbers are the best of a search on simulated shakes, and
/// bench/blind.py shows what a change does.
struct Manner {
  /// The price of an edge. With a low one at the start the sketch would copy the blur, and the path stay a point.
  double first_weight, last_weight;
  /// The least squared difference of an edge that is fitted, as a share of the weight.
  double least_edge;
  /// How hard the sketch is held in its box.
  double hold;
  Fitting fitting;
  int turns;
};
constexpr Manner seeking_scene{0.1, 2e-3, 0.033, 0, {1, 0, 0.05}, 7};
constexpr Manner seeking_ink{0.02, 3.6e-3, 0.014, 0.2, {7, 6e-4, 0.016}, 8};
constexpr Manner polishing_scene{2e-3, 4e-4, 1, 0, {1, 0.05, 0.02}, 3};
constexpr Manner polishing_ink{2e-3, 1e-3, 0.033, 0.2, {1, 0, 0.03}, 3};

double weight_at(const Manner& manner, double progress) {
  return manner.first_weight * std::pow(manner.last_weight / manner.first_weight, progress);
}

/// One level of one attempt.
class Turns {
 public:
  Turns(const Grey& picture, const Psf& start, const Manner& manner, Bounds box, bool everywhere)
      : manner_(manner),
        box_(box),
        canvas_(picture, start.shape),
        fit_(picture.light.context(), start, manner.fitting) {
    const Context& context = picture.light.context();
    const auto side = static_cast<double>(start.shape.width);
    clamp(canvas_.symbol, 0, HUGE_VAL, canvas_.symbol, manner.hold);

    Array trust = canvas_.surrounded_by_data(start);
    if (manner.hold == 0) trust = away_from_clipped(std::move(trust), canvas_.padded(picture.clipped), 0.12 * side);
    if (!everywhere) trust = where(canvas_.padded(held_out_in(context, canvas_.layout.frame)), 0, 0.0, trust);
    const Array balance = canvas_.balance_of_edges();
    edge_weights_ = in_two_planes(product_of(trust, balance));
    residual_weights_ = in_two_planes(balance);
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
  Array strong_edges(const Array& sketch, double least_square, bool adjoint) const {
    Array out = Array::uninitialized(sketch.context(), canvas_.layout.grid.with_channels(adjoint ? 1 : 2));
    backend_of(out).launch(
        pixel::StrongEdges{field(out), field(sketch), least_square, adjoint, manner_.hold, box_.low, box_.high},
        grid_of(canvas_.layout.grid));
    return out;
  }

  /// Ink's box needs more and smaller steps.
  double penalty_at(int step, double weight) const {
    return manner_.hold > 0 ? weight * std::pow(2.34, step) : 2 * weight * std::pow(3, step);
  }

  void turn(double weight) {
    const Blurring blurring(fit_.placed_on(canvas_.layout.grid));
    const Array adjoint_data = spectrum_of(canvas_.filled, blurring.transfer);
    // Half-quadratic splitting of ‖k∗x − y‖² + weight·‖∇x‖₀, with a growing penalty.
    Array sketch = Combination(canvas_.filled);
    constexpr double last_penalty = 30;
    for (int i = 0; penalty_at(i, weight) < last_penalty; ++i) {
      const double penalty = penalty_at(i, weight);
      blurring.solve(adjoint_data, penalty, canvas_.symbol, strong_edges(sketch, weight / penalty, true), sketch);
    }
    const Array blurred = convolved(sketch, blurring.transfer);
    apply_binary(pixel::Operation::prefer_known, blurred, canvas_.data, canvas_.filled);
    fit_.improve(product_of(strong_edges(sketch, manner_.least_edge * weight, false), edge_weights_),
                 product_of(applied(canvas_.differences, Array(canvas_.filled - blurred)), residual_weights_));
  }

  Manner manner_;
  Bounds box_;
  /// It is filled with the blurred sketch where it has no data.
  PeriodicGrey canvas_;
  PathFit fit_;
  Array edge_weights_, residual_weights_;
};

/// With room for it to grow by a third, or by three pixels each way.
Index side_for(const Psf& path, double factor, double largest) {
  const Shape tight = trimmed(path).shape;
  const double now = factor * static_cast<double>(std::max(tight.width, tight.height));
  return static_cast<Index>(std::max(std::min(std::max(1.33 * now, now + 6), largest), first_side)) / 2 * 2 + 1;
}

/// On a square with that room, unmoved but by whole pixels.
Psf squared(const Psf& path, Index largest) {
  const Psf tight = trimmed(path);
  const Index side = std::max({side_for(path, 1, static_cast<double>(largest)), tight.shape.width, tight.shape.height});
  return placed_on(tight, {side, side});
}

int levels_in(double ratio) {
  return std::max(0, static_cast<int>(std::ceil(std::log(ratio) / std::log(level_ratio))));
}

/// The ground is at the end of the range that the median is nearer to.
Bounds box_for_ink(const Grey& picture) {
  const std::vector<double> levels = quantiles_of(in_blocks(picture.light, 1), {0.01, 0.1, 0.5, 0.9, 0.99});
  if (levels[2] - levels[0] > 0.5 * (levels[4] - levels[2])) return {picture.black, levels[3]};
  return {levels[1], HUGE_VAL};
}

}  // namespace

PathSearch::PathSearch(const Grey& picture, std::function<void()> tick)
    : tick_(std::move(tick)), ink_box_(box_for_ink(picture)) {
  levels_.push_back(picture.with(alias(picture.light), alias(picture.clipped)));
}

const Grey& PathSearch::level(int number) {
  while (std::ssize(levels_) <= number) {
    // From the last but one, since every shrinking softens a little.
    const std::size_t back = std::min<std::size_t>(levels_.size(), 2);
    levels_.push_back(shrunk(levels_[levels_.size() - back], std::pow(level_ratio, back)));
  }
  return levels_[number];
}

int PathSearch::level_within(Index pixels) const {
  return levels_in(std::sqrt(static_cast<double>(levels_.front().light.size()) / static_cast<double>(pixels)));
}

void PathSearch::advance(Attempt& attempt, int last) {
  const Manner& manner = attempt.subject == Subject::ink ? seeking_ink : seeking_scene;
  const auto largest = static_cast<double>(attempt.largest);
  const int first = std::max(levels_in(largest / first_side), last);
  for (int number = attempt.level.value_or(first + 1) - 1; number >= last; --number) {
    const double magnification = attempt.level ? level_ratio : 1;
    const double full = largest / std::pow(level_ratio, number);
    const Index side = side_for(attempt.path, magnification, full);
    attempt.path = magnified(attempt.path, magnification, side);
    attempt.level = number;
    if (!(count_known(level(number).light) > 0)) continue;
    // Early on, no point may hold much more than its share of a path as long as is sought.
    constexpr double early_side = 30;
    constexpr double most_shares = 2.5;
    Manner capped = manner;
    if (full < early_side) capped.fitting.ceiling = most_shares / full;
    Turns turns(level(number), attempt.path, capped, ink_box_, /*everywhere=*/false);
    // The large levels cost most, and change least.
    turns.take(number < 2 ? manner.turns - 3 : manner.turns, weight_at(manner, 1 - (number + 0.5) / (first + 1)));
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
  const Manner& manner = attempt.subject == Subject::ink ? polishing_ink : polishing_scene;
  Turns turns(level(0), squared(attempt.path, attempt.largest), manner, ink_box_, everywhere);
  for (const double progress : {0.0, 0.5, 1.0}) turns.take(manner.turns, weight_at(manner, progress));
  tick_();
  return trimmed(turns.path());
}

}  // namespace proxsplit::detail
