#include "imaging/patches/matches.hpp"

#include "imaging/priors/regularization.hpp"

namespace proxsplit::detail {
namespace {

/// A hole that is many patches wide has its layout from the coarser levels.
bool is_settled(const Level& level) { return level.radius > 32; }

/// Light that changes across the picture must not keep a patch from serving elsewhere.
constexpr double forgiven_bias = 0.7;
constexpr double adopted_bias = 0.85;

pixel::PatchGrid patches_over(const Level& level) {
  const Shape& shape = level.hole.shape();
  // Fewer patches keep more of their grain.
  const int stride = is_settled(level) ? 4 : 2;
  const auto span = [&](int low, int high, Index size) {
    const int last = std::min(high - 1, static_cast<int>(size) - pixel::patch_side);
    const int first = std::min(std::max(low - pixel::patch_side + stride, 0), last);
    return std::pair(first, (last - first + stride - 1) / stride + 1);
  };
  const auto [x0, across] = span(level.box.x0, level.box.x1, shape.width);
  const auto [y0, down] = span(level.box.y0, level.box.y1, shape.height);
  return {static_cast<int>(shape.width), static_cast<int>(shape.height), x0, y0, stride, across, down};
}

/// While the layout is open, trust falls with depth, so that what is known spreads inwards and lines go on.
Array trust_in(const Level& level) {
  if (is_settled(level)) return where(level.hole, 0, 0.4, 1.0);
  Array near = where(level.hole, 0, 0.0, 1.0);
  Array spare;
  smooth(near, spare, 9);
  clamp(near, 0, 1, near, 0.02);
  return where(level.hole, 0, near, 1.0);
}

}  // namespace

Matches::Matches(Level& level, const Matches* coarser, std::uint64_t seed)
    : level_(&level),
      grid_(patches_over(level)),
      trust_(trust_in(level)),
      matches_(level.hole.context(), {grid_.across, grid_.down, 1, pixel::match_bias + level.colours}),
      spare_(matches_),
      seed_(seed) {
  backend_of(matches_).launch(pixel::InheritMatches{field(matches_), field(level.hole),
                                                    coarser != nullptr ? field(coarser->matches_) : pixel::Field{},
                                                    grid_, coarser != nullptr ? coarser->grid_ : grid_},
                              patches());
}

pixel::PatchPicture Matches::picture() const {
  const auto colours = static_cast<int>(level_->colours);
  return {field(level_->picture), field(level_->hole), field(trust_), colours, channels_of(level_->picture) - colours};
}

void Matches::improve(int jump, bool guessing) {
  seed_ = pixel::random_bits(0, static_cast<Index>(seed_ >> 1));
  // What lies near is more likely the same thing, and a piece that is copied whole keeps its shapes.
  const double per_distance = 0.25 / level_->radius;
  const double per_break = 0.15;
  backend_of(matches_).launch(
      pixel::MatchPatches{field(spare_), field(matches_), field(level_->usable), picture(), grid_, jump,
                          guessing ? 6 : 0, seed_, forgiven_bias, per_distance, per_break},
      patches());
  std::swap(matches_, spare_);
}

void Matches::vote(const Array& out, bool final) const {
  const pixel::Grid covered{grid_.x(grid_.across - 1) + pixel::patch_side - grid_.x(0),
                            grid_.y(grid_.down - 1) + pixel::patch_side - grid_.y(0)};
  backend_of(out).launch(pixel::VoteOfPatches{field(out), field(matches_), picture(), grid_, adopted_bias, final},
                         covered);
}

void Matches::rebuild() { vote(level_->picture, false); }

Array Matches::final_vote() const {
  Array colours = Array::uninitialized(matches_.context(), level_->hole.shape().with_channels(level_->colours));
  colours.fill(NAN);
  vote(colours, true);
  return colours;
}

}  // namespace proxsplit::detail
