#include "imaging/inspect/noise.hpp"

#include "terms/filters.hpp"
#include "terms/spectra.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

/// The power of the finest diagonal detail in blocks of 256 samples, or of 64, of which `share` have less.
std::function<double()> ask_finest_power(const Array& picture, double share, bool small_blocks) {
  const Shape& shape = picture.shape();
  Array power = finest_detail_in(picture);
  if (power.empty()) return [] { return 0.0; };
  apply_binary(pixel::Operation::product, power, power, power);
  power = in_blocks(power, shape.depth > 2 || small_blocks ? 3 : 4);
  // From block to block the power of this filtered noise varies by a sixth, or by a third.
  return [=, level = ask_quantiles(where(power, 0, power, NAN), {share})] {
    return std::isfinite(level.at(0)) ? level / (1 + (small_blocks ? 0.92 : 0.46) * (share - 0.5)) : 0;
  };
}

}  // namespace

Array finest_detail_in(const Array& picture) {
  const Shape& shape = picture.shape();
  const int rows = shape.height > 2 ? 1 : 0;
  const int columns = shape.width > 2 ? 1 : 0;
  if (rows + columns == 0) return {};
  Stencil checkerboard{.outputs = {{}}};
  for (int y = -rows; y <= rows; ++y) {
    for (int x = -columns; x <= columns; ++x)
      checkerboard.outputs[0].push_back(
          {(x == 0 ? -2.0 : 1.0) * (y == 0 ? -2.0 : 1.0) / std::sqrt(std::pow(6, rows + columns)), {x, y}});
  }
  const Triple inner{shape.width - 2 * Index{columns}, shape.height - 2 * Index{rows}, shape.depth};
  return applied(window(shape, inner, {columns, rows, 0}),
                 applied(stencil_operator(checkerboard, shape, whole(shape)), picture));
}

std::function<double()> ask_white_noise(const Array& picture, double share) {
  return [power = ask_finest_power(picture, share, false)] { return std::sqrt(power()); };
}

double hidden_noise_in(const Array& picture) {
  if (picture.shape().depth > 1 || std::min(picture.shape().width, picture.shape().height) < 48) return 1;
  // White noise is as strong in each octave. A low quantile leaves the stars out.
  std::vector<Asked> powers;
  for (int level = 0; level < 3; ++level) {
    const Array detail = finest_detail_in(in_blocks(picture, level));
    powers.push_back(ask_quantiles(product_of(detail, detail), {0.4}));
  }
  const auto octave = [&](int level) { return (1 << level) * std::sqrt(powers[level].at(0)); };
  const auto [fine, middle, coarse] = std::array{octave(0), octave(1), octave(2)};
  // Smoothed noise levels off, whereas a scene goes on rising.
  const bool smoothed = fine > 0 && middle > 1.5 * fine && coarse < 2.6 * middle && coarse * fine < middle * middle;
  return smoothed ? std::clamp(coarse, middle, 1.8 * middle) / fine : 1;
}

NoiseRange noise_range_in(const Array& picture) {
  constexpr double quiet = 0.1;
  const auto in_octave_below = ask_finest_power(coarsened(picture), quiet, true);
  const double fine = ask_finest_power(picture, quiet, false)();
  const double coarse = 4 * in_octave_below();
  // Noise has the same power in both octaves, and a scene at least five times as much in the coarser.
  return {std::sqrt(std::clamp(fine - (coarse - fine) / 4, 0.0, fine)), std::sqrt(fine)};
}

double block_noise_in(const Array& picture) {
  constexpr Index block = 8;
  const Shape& shape = picture.shape();
  const std::vector<double> samples = channel(picture, shape.channels / 2).to_vector();
  double variance = 0;
  for (const bool across : {true, false}) {
    const Index step = across ? 1 : shape.width;
    const Index rows = across ? shape.height : (shape.height - 3) / block * block;
    const Index columns = across ? (shape.width - 3) / block * block : shape.width;
    std::array<double, block> power{};
    for (Index y = 0; y < rows; ++y) {
      for (Index x = 0; x < columns; ++x) {
        const double* at = &samples[y * shape.width + x];
        const double third_difference = at[3 * step] - 3 * at[2 * step] + 3 * at[step] - at[0];
        power[(across ? x : y) % block] += third_difference * third_difference;
      }
    }
    std::ranges::sort(power);
    const double usual = power[block / 2];
    if (!(power.back() > 1.25 * usual)) return 0;
    constexpr double gain = 20;  // of the third difference, for white noise
    variance += (power.back() - usual) * block / (2 * gain * static_cast<double>(rows * columns));
  }
  return std::sqrt(variance);
}

Residual describe_residual(Array&& residual, double count) {
  std::vector<Asked> squares;
  for (Index c = 0; c < residual.shape().channels; ++c) squares.push_back(ask_squares(channel(residual, c)));
  const double size = std::sqrt(total_of(squares));
  if (size == 0) return {0, 1};
  // Channels with unequal noise would look correlated together.
  for (Index c = 0; c < residual.shape().channels; ++c) {
    Array plane = channel(residual, c);
    plane = (1 / std::max(std::sqrt(squares[c].at(0)), 1e-6 * size)) * plane;
  }
  Array power = real_spectrum(residual.context(), residual.shape());
  add_power(residual, power);
  const Asked total = ask_sum(power);
  const Index frequencies = engine(power.context()).fourier(residual.shape()).frequencies() * residual.shape().channels;
  // White noise has Rayleigh amplitudes, whose squared mean is π/4 of their power. In a share of the spectrum it has
  // that share of it. Unlike the autocorrelation, this is hardly moved by the few peaks of a regular pattern.
  const double amplitudes = sum_of(binary(pixel::Operation::over_root, power, power));
  return {size / std::sqrt(count),
          std::numbers::pi / 4 * static_cast<double>(frequencies) * total / (amplitudes * amplitudes)};
}

}  // namespace proxsplit::detail
