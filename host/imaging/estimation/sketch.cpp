#include "imaging/estimation/sketch.hpp"

#include "imaging/estimation/path.hpp"

namespace proxsplit::detail {
namespace {

Array strong_edges(const Array& sketch, double least_square, bool adjoint, const Manner& manner) {
  Array out = Array::uninitialized(sketch.context(), sketch.shape().with_channels(adjoint ? 1 : 2));
  backend_of(out).launch(pixel::StrongEdges{field(out), field(sketch), least_square, adjoint, manner.hold,
                                            manner.box.low, manner.box.high},
                         grid_of(sketch.shape()));
  return out;
}

}  // namespace

int levels_in(double ratio) {
  return std::max(0, static_cast<int>(std::ceil(std::log(ratio) / std::log(level_ratio))));
}

const Grey& Levels::operator[](int number) {
  while (std::ssize(levels_) <= number) {
    // From the last but one, since every shrinking softens a little.
    const std::size_t back = std::min<std::size_t>(levels_.size(), 2);
    levels_.push_back(shrunk(levels_[levels_.size() - back], std::pow(level_ratio, back)));
  }
  return levels_[number];
}

int Levels::within(Index pixels) const {
  return levels_in(std::sqrt(static_cast<double>(levels_.front().light.size()) / static_cast<double>(pixels)));
}

void Manner::sketch(Array& picture, double weight, const std::function<void(double, const Array&)>& solve) const {
  // Ink's box needs more and smaller steps.
  const auto penalty_at = [&](int step) {
    return hold > 0 ? weight * std::pow(2.34, step) : 2 * weight * std::pow(3, step);
  };
  constexpr double last_penalty = 30;
  for (int i = 0; penalty_at(i) < last_penalty; ++i)
    solve(penalty_at(i), strong_edges(picture, weight / penalty_at(i), true, *this));
}

Array Manner::edges_of(const Array& sketch, double weight) const {
  return strong_edges(sketch, least_edge * weight, false, *this);
}

EdgeWeights::EdgeWeights(const PeriodicGrey& canvas, const Grey& picture, const Psf& path, const Manner& manner,
                         bool everywhere) {
  const auto side = static_cast<double>(path.shape.width);
  Array trust = canvas.surrounded_by_data(path);
  if (manner.hold == 0) trust = away_from_clipped(std::move(trust), canvas.padded(picture.clipped), 0.12 * side);
  if (!everywhere) trust = where(canvas.padded(held_out_in(trust.context(), canvas.layout.frame)), 0, 0.0, trust);
  const Array balance = canvas.balance_of_edges();
  of_edges = in_two_planes(product_of(trust, balance));
  of_residual = in_two_planes(balance);
}

Index side_for(const Psf& path, double factor, double largest) {
  const Shape tight = trimmed(path).shape;
  const double now = factor * static_cast<double>(std::max(tight.width, tight.height));
  return static_cast<Index>(std::max(std::min(std::max(1.33 * now, now + 6), largest), first_side)) / 2 * 2 + 1;
}

}  // namespace proxsplit::detail
