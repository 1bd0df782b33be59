#include "imaging/networks/unet.hpp"

namespace proxsplit::detail {
namespace {

/// The layers reach further, but only faintly.
constexpr int halo = 3 * UNet::period;
constexpr Index longest_block = 384;
constexpr Index pixels_in_block = 140'000;

/// The part of an axis that a block writes, and the part that it reads.
struct Stretch {
  int first, end, block_first, block_end;
};

/// No block writes much over `longest`, and all begin a multiple of the period from `origin`.
std::vector<Stretch> stretches_of(int first, int end, Index origin, Index longest) {
  constexpr int period = UNet::period;
  const int start = first - static_cast<int>(((first - origin) % period + period) % period);
  const int periods = (end - start + period - 1) / period;
  const auto count = static_cast<int>((end - first + longest - 1) / longest);
  const int step = (periods + count - 1) / count * period;
  const int stop = start + periods * period;
  std::vector<Stretch> stretches;
  for (int at = start; at < stop; at += step)
    stretches.push_back(
        {std::max(at, first), std::min(at + step, end), std::max(at - halo, start), std::min(at + step + halo, stop)});
  return stretches;
}

Index rows_in_block(Index width) { return pixels_in_block / std::min(width, longest_block); }

}  // namespace

std::vector<LayerShape> UNetShape::layers() const {
  using enum Stride;
  const auto [a, b, c] = widths;
  return {{same, 4 * inputs, a}, {same, a, a}, {same, a, a}, {halving, a, b},       {same, b, b}, {same, b, b},
          {halving, b, c},       {same, c, c}, {same, c, c}, {doubling, c, b},      {same, b, b}, {same, b, b},
          {doubling, b, a},      {same, a, a}, {same, a, a}, {same, a, 4 * outputs}};
}

UNet::UNet(const Context& context, const UNetShape& shape, std::span<const double> weights)
    : outputs_(shape.outputs), layers_(context, shape.layers(), weights) {}

Array UNet::through_layers(Array features) const {
  std::size_t next = 0;
  const auto linear = [&](const Array& in, Array onto = {}) {
    return layers_.apply(next++, in, false, std::move(onto));
  };
  const auto residual = [&](Array x) { return layers_.with_residual(std::exchange(next, next + 2), std::move(x)); };
  features = linear(features);
  Array fine = residual(std::move(features));
  Array middle = residual(linear(fine));
  const Array coarse = residual(linear(middle));
  middle = residual(linear(coarse, std::move(middle)));
  fine = residual(linear(middle, std::move(fine)));
  return linear(fine);
}

void UNet::operator()(const Array& in, pixel::Box frame, Array& out, Index x0, Index y0) const {
  for (const Stretch& down : stretches_of(frame.y0, frame.y1, y0, rows_in_block(frame.x1 - frame.x0))) {
    for (const Stretch& across : stretches_of(frame.x0, frame.x1, x0, longest_block)) {
      const pixel::Box block{across.block_first, across.block_end, down.block_first, down.block_end};
      unfold(through_layers(folded(in, frame, block)), block, {across.first, across.end, down.first, down.end}, out);
    }
  }
}

Array UNet::operator()(const Array& in) const {
  Array out = Array::uninitialized(in.context(), in.shape().with_channels(outputs_));
  (*this)(in, whole(in.shape()), out);
  return out;
}

double UNet::values_held(const UNetShape& shape, const Shape& frame) {
  const auto block = [](Index side, Index longest) {
    return static_cast<double>((side <= longest ? side : longest + 2L * halo) + 2L * period);
  };
  const auto [a, b, c] = shape.widths;
  const double in_pixel = (2 * a + pixel::feature_group) / 4.0 + 2 * b / 16.0 + 2 * c / 64.0;
  return in_pixel * block(frame.width, longest_block) * block(frame.height, rows_in_block(frame.width));
}

}  // namespace proxsplit::detail
