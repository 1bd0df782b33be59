#include "imaging/burst/shakes.hpp"

#include "imaging/burst/registration.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"

namespace proxsplit::detail {
namespace {

/// One frame, on one level.
class Witness {
 public:
  Witness(const Grey& picture, const Shake& start, const Manner& manner)
      : canvas_(picture, start.path.shape),
        fit_(picture.light.context(), start.path, manner.fitting),
        weights_(canvas_, picture, start.path, manner, /*everywhere=*/true),
        misfit_(start.misfit) {}

  const PeriodicGrey& canvas() const { return canvas_; }
  Blurring blurring() const { return Blurring(fit_.placed_on(canvas_.layout.grid)); }
  double misfit() const { return misfit_; }
  Shake shake() const { return {tidied(fit_.result()), misfit_}; }

  /// Moves its path to explain the frame by the scene's `edges`.
  void hear(const Array& scene, const Array& edges, const Blurring& blurring) {
    const Array blurred = convolved(scene, blurring.transfer);
    apply_binary(pixel::Operation::prefer_known, blurred, canvas_.data, canvas_.filled);
    residual_ = canvas_.filled - blurred;
    fit_.improve(product_of(edges, weights_.of_edges),
                 product_of(applied(canvas_.differences, residual_), weights_.of_residual));
  }
  void measure() {
    // Compression and demosaicing take away the finest noise, so it is measured in squares of four pixels.
    const Array weights = in_blocks(channel(weights_.of_edges, 0), 1);
    const Array coarse = 2 * in_blocks(residual_, 1);
    const Asked squares = ask_dot(product_of(coarse, weights), coarse);
    if (const double count = sum_of(weights); count > 0) misfit_ = squares / count + 1e-9;
  }

 private:
  PeriodicGrey canvas_;
  PathFit fit_;
  EdgeWeights weights_;
  Array residual_;
  double misfit_;
};

/// One level of all frames.
class JointTurns {
 public:
  JointTurns(const std::vector<const Grey*>& frames, const std::vector<Shake>& shakes, const Manner& manner)
      : manner_(manner) {
    for (std::size_t i = 0; i < frames.size(); ++i) witnesses_.emplace_back(*frames[i], shakes[i], manner);
  }

  /// With `plain`, the scene keeps its texture, and `weight` only holds its noise back.
  void take(int turns, double weight, bool plain = false) {
    for (int turn = 0; turn < turns; ++turn) {
      std::vector<Blurring> blurrings;
      for (const Witness& witness : witnesses_) blurrings.push_back(witness.blurring());
      sketch(blurrings, weight, plain);
      const Array edges =
          plain ? applied(witnesses_.front().canvas().differences, scene) : manner_.edges_of(scene, weight);
      for (std::size_t i = 0; i < witnesses_.size(); ++i) witnesses_[i].hear(scene, edges, blurrings[i]);
    }
  }

  std::vector<Shake> shakes(bool measured = false) {
    std::vector<Shake> shakes;
    for (Witness& witness : witnesses_) {
      if (measured) witness.measure();
      shakes.push_back(witness.shake());
    }
    return shakes;
  }

  Array scene;

 private:
  /// The frames' data terms add up to one, which is still a division in Fourier space.
  void sketch(const std::vector<Blurring>& blurrings, double weight, bool plain) {
    const PeriodicGrey& first = witnesses_.front().canvas();
    double total = 0;
    for (const Witness& witness : witnesses_) total += 1 / witness.misfit();
    Array power = filled_like(blurrings.front().power, 0);
    Array adjoint_data = filled_like(blurrings.front().transfer, 0);
    scene = filled_like(first.filled, 0);
    for (std::size_t i = 0; i < witnesses_.size(); ++i) {
      const double share = 1 / witnesses_[i].misfit() / total;
      power += share * blurrings[i].power;
      adjoint_data += share * spectrum_of(witnesses_[i].canvas().filled, blurrings[i].transfer);
      if (!plain) scene += share * witnesses_[i].canvas().filled;
    }
    const auto solve = [&](double penalty, const Array& wanted) {
      filter(
          pixel::Pull{
              {}, as_real_spectrum(power), as_complex_spectrum(adjoint_data), penalty, as_real_spectrum(first.symbol)},
          wanted, scene);
    };
    plain ? solve(weight, scene) : manner_.sketch(scene, weight, solve);
  }

  Manner manner_;
  std::deque<Witness> witnesses_;
};

std::vector<const Grey*> each_of(const std::vector<Grey>& frames) {
  std::vector<const Grey*> pointers;
  for (const Grey& frame : frames) pointers.push_back(&frame);
  return pointers;
}

constexpr double plain_weight = 2e-3;
/// For a scene that keeps its texture.
Manner plain_manner() {
  Manner manner = polishing_scene;
  manner.fitting = {1, 0, 0.01};
  return manner;
}

/// From coarse to fine, for PSFs of up to one size.
class JointAttempt {
 public:
  JointAttempt(std::deque<Levels>& pyramids, Index largest, int finest_start)
      : shakes(pyramids.size()),
        pyramids_(pyramids),
        largest_(static_cast<double>(largest)),
        first_(std::max(levels_in(largest_ / first_side), finest_start)),
        level_(first_ + 1) {}

  void advance(int last, const std::function<void()>& tick) {
    Manner manner = seeking_scene;
    manner.first_weight = 0.03;  // the other frames keep the sketch from copying a blur
    while (level_-- > last) {
      shakes =
          magnified(std::move(shakes), level_ < first_ ? level_ratio : 1, largest_ / std::pow(level_ratio, level_));
      JointTurns turns(frames(), shakes, manner);
      turns.take(level_ < 2 ? 3 : 6, manner.weight_at(1 - (level_ + 0.5) / (first_ + 1)));
      shakes = turns.shakes();
      tick();
    }
    level_ = last;
  }

  /// The geometric mean over the frames.
  double misfit() {
    JointTurns turns(frames(), shakes, plain_manner());
    turns.take(2, plain_weight, /*plain=*/true);
    double logarithms = 0;
    for (const Shake& shake : turns.shakes(/*measured=*/true)) logarithms += std::log(shake.misfit);
    return std::exp(logarithms / static_cast<double>(shakes.size()));
  }

  std::vector<Shake> shakes;

 private:
  std::vector<const Grey*> frames() {
    std::vector<const Grey*> small;
    for (Levels& pyramid : pyramids_) small.push_back(&pyramid[level_]);
    return small;
  }

  std::deque<Levels>& pyramids_;
  double largest_;
  int first_, level_;
};

}  // namespace

std::vector<Shake> magnified(std::vector<Shake> shakes, double factor, double largest_side) {
  Index side = 0;
  for (const Shake& shake : shakes) side = std::max(side, side_for(shake.path, factor, largest_side));
  const Psf first = shakes.front().path;
  for (Shake& shake : shakes) shake.path = magnified_with(first, shake.path, factor, side);
  return shakes;
}

std::vector<Shake> ShakeSearch::found_in(const std::vector<Grey>& frames, Index largest) {
  std::deque<Levels> pyramids(frames.begin(), frames.end());
  const int compared_at = pyramids.front().within(200'000);
  // A blur that is added to all PSFs explains the frames just as well, and a long search can settle on one. So a
  // longer one has to do clearly better.
  constexpr double clearly = 0.87;
  std::optional<JointAttempt> best;
  double least = HUGE_VAL;
  for (const Index size : {largest / 6, largest * 2 / 5, largest}) {
    if (size < static_cast<Index>(first_side) && size < largest) continue;
    JointAttempt attempt(pyramids, size, compared_at);
    attempt.advance(compared_at, tick_);
    const double misfit = attempt.misfit();
    if (best && !(misfit < clearly * least)) break;
    least = misfit;
    best.emplace(std::move(attempt));
  }
  best->advance(0, tick_);
  return best->shakes;
}

std::vector<Shake> ShakeSearch::followed_to(const std::vector<Grey>& frames, std::vector<Shake> coarse) {
  JointTurns turns(each_of(frames),
                   magnified(std::move(coarse), 2, static_cast<double>(frames.front().shorter_side()) / 3),
                   seeking_scene);
  turns.take(4, seeking_scene.last_weight);
  tick_();
  return turns.shakes();
}

std::vector<Homography> ShakeSearch::reregistered(std::vector<Grey>& frames, std::vector<Shake>& shakes) {
  JointTurns turns(each_of(frames), shakes, plain_manner());
  turns.take(1, 0.01, /*plain=*/true);
  shakes = turns.shakes();
  const Shape shape = frames.front().light.shape();
  const Operator crop = BlurLayout(shape, shakes.front().path.shape, Boundary::unknown).crop();
  std::vector<Homography> corrections;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const Array expected = applied(crop, convolved(turns.scene, transfer_of(shakes[i].path, turns.scene)));
    corrections.push_back(improved_pose(expected, frames[i].light, {}));
  }
  // The first frame stays, and the scene moves to it.
  const Homography back = corrections.front().inverse();
  for (std::size_t i = 0; i < frames.size(); ++i) {
    corrections[i] = i == 0 ? Homography{} : corrections[i] * back;
    frames[i].light = warped(frames[i].light, corrections[i], extents(shape));
  }
  tick_();
  return corrections;
}

std::vector<Shake> ShakeSearch::polished(const std::vector<Grey>& frames, const std::vector<Shake>& rough) {
  JointTurns turns(each_of(frames), rough, plain_manner());
  turns.take(3, plain_weight, /*plain=*/true);
  tick_();
  std::vector<Shake> shakes = turns.shakes(/*measured=*/true);
  scene_ = std::move(turns.scene);
  psf_ = shakes.front().path.shape;
  return shakes;
}

Shake ShakeSearch::of_another(const Grey& frame) const {
  Witness witness(frame, {placed_on(gaussian_psf(1), psf_)}, plain_manner());
  const Array edges = applied(witness.canvas().differences, scene_);
  for (int turn = 0; turn < 3; ++turn) witness.hear(scene_, edges, witness.blurring());
  witness.measure();
  return witness.shake();
}

}  // namespace proxsplit::detail
