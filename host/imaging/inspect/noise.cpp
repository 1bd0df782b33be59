#include "imaging/inspect/noise.hpp"

#include "terms/resampling.hpp"
#include "terms/spectra.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {

double white_noise_in(const Array& picture, double share) {
  const Shape& shape = picture.shape();
  const int rows = shape.height > 2 ? 1 : 0;
  const int columns = shape.width > 2 ? 1 : 0;
  Stencil checkerboard{.outputs = {{}}};
  for (int y = -rows; y <= rows; ++y) {
    for (int x = -columns; x <= columns; ++x)
      checkerboard.outputs[0].push_back(
          {(x == 0 ? -2.0 : 1.0) * (y == 0 ? -2.0 : 1.0) / std::sqrt(std::pow(6, rows + columns)), {x, y}});
  }
  if (rows + columns == 0) return 0;
  const Array detail = applied(stencil_operator(checkerboard, shape, whole(shape)), picture);
  Array power = binary(pixel::Operation::product, detail, detail);
  power = applied(window(shape, {shape.width - 2 * Index{columns}, shape.height - 2 * Index{rows}, shape.depth},
                         {columns, rows, 0}),
                  power);
  // Over blocks of 256 samples the power of this filtered noise varies by a sixth, which the last line allows for.
  const int halvings = shape.depth > 2 ? 3 : 4;
  for (int i = 0; i < halvings; ++i) power = coarsened(power);
  const double level = quantiles_of(where(power, 0, power, NAN), {share})[0];
  return std::isfinite(level) ? std::sqrt(level / (0.77 + 0.46 * share)) : 0;
}

Residual describe_residual(Array&& residual, double count) {
  const double size = norm(residual);
  if (size == 0) return {0, 1};
  // Channels with unequal noise would look correlated together.
  for (Index c = 0; c < residual.shape().channels; ++c) {
    Array plane = channel(residual, c);
    plane = (1 / std::max(norm(plane), 1e-6 * size)) * plane;
  }
  Array power = real_spectrum(residual.context(), residual.shape());
  add_power(residual, power);
  const double total = sum_of(power);
  const Index frequencies = engine(power.context()).fourier(residual.shape()).frequencies() * residual.shape().channels;
  // White noise has Rayleigh amplitudes, whose squared mean is π/4 of their power. In a share of the spectrum it has
  // that share of it. Unlike the autocorrelation, this is hardly moved by the few peaks of a regular pattern.
  const double amplitudes = sum_of(binary(pixel::Operation::over_root, power, power));
  return {size / std::sqrt(count),
          std::numbers::pi / 4 * static_cast<double>(frequencies) * total / (amplitudes * amplitudes)};
}

}  // namespace proxsplit::detail
