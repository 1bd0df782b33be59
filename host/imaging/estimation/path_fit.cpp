#include "imaging/estimation/path_fit.hpp"

#include "imaging/estimation/grey.hpp"
#include "terms/spectra.hpp"

namespace proxsplit::detail {
namespace {

using pixel::Operation;

enum class Fold { sum, largest };

/// The sum or the largest of values that are not negative, in every place of a new array.
Array everywhere(const Shape& shape, Fold fold, const Array& values) {
  const auto folded = [&](const Array& in, const Shape& to, int stride) {
    Array out = Array::uninitialized(in.context(), to);
    backend_of(out).launch(
        pixel::FoldStrided{field(out), field(in), static_cast<int>(in.size()), stride, fold == Fold::largest},
        elements(out));
    return out;
  };
  constexpr int lanes = 256;
  return folded(folded(folded(values, {lanes}, lanes), {1}, 1), shape, 1);
}

Shape periodic_grid_for(const Shape& path) {
  const Index period = backend::fast_length(2 * path.width);
  return {period, period};
}

}  // namespace

PathFit::PathFit(const Context& context, const Psf& start, const Fitting& fitting)
    : fitting_(fitting),
      shape_(start.shape),
      grid_(periodic_grid_for(shape_)),
      pad_(window(shape_, extents(grid_), {})),
      path_(context, shape_, start.values),
      ceiling_(applied(pad_, where(Array(context, shape_), 0, 0.0, fitting.ceiling))),
      ridge_(place_at_origin(context, {{1, 1}, {2}}, grid_)),
      laplacian_(place_at_origin(context, {{3, 3}, {0, -1, 0, -1, 4, -1, 0, -1, 0}}, grid_)) {}

Array PathFit::placed_on(const Shape& grid) const {
  Array placed(path_.context(), grid);
  backend_of(placed).launch(
      pixel::PlaceAtOrigin{field(placed), field(path_), 1, grid_of(grid), {shape_.width / 2, shape_.height / 2, 0}},
      grid_of(shape_));
  return placed;
}

/// The lags around zero of a periodic correlation, summed over its two planes, with lag `first` at index 0.
Array PathFit::lags_of(const Array& correlation, Index first) const {
  const Array both =
      applied(window(correlation.shape(), extents(grid_), {first, first, 0}, pixel::Extension::wrap), correlation);
  return channel(both, 0) + channel(both, 1);
}

void PathFit::improve(const Array& edges, const Array& residual) {
  const Array spectrum = spectrum_of(edges);
  const Index half = grid_.width / 2;
  const Array gram = applied(window(grid_, extents(grid_), {half, half, 0}, pixel::Extension::wrap),
                             lags_of(convolved(edges, spectrum, -1), -half));
  Array path = applied(pad_, path_);
  const Array right_side = convolved(path, spectrum_of(gram)) +
                           fitting_.relaxation * lags_of(convolved(residual, spectrum, -1), -(shape_.width / 2));
  const Array energy = everywhere(grid_, Fold::largest, gram);
  const Array normal = gram + ridge_ + fitting_.smoothing * product_of(energy, laplacian_);
  const Array transfer = spectrum_of(normal);

  // Accelerated forward-backward, whose step is 1 over the largest eigenvalue.
  Array power = real_spectrum(path.context(), grid_);
  add_power(normal, power);
  Array step = uninitialized_like(path);
  step.fill(1);
  apply_binary(Operation::over_root, step, everywhere(grid_, Fold::largest, power), step);
  const Array ahead = Combination(path);
  constexpr int iterations = 20;
  for (int i = 0; i < iterations; ++i) {
    const Array product = convolved(ahead, transfer);
    backend_of(path).launch(pixel::DescendPath{{},
                                               field(path),
                                               field(ahead),
                                               field(product),
                                               field(right_side),
                                               field(ceiling_),
                                               field(step),
                                               i / (i + 3.0)},
                            elements(path));
  }

  Array next = applied_adjoint(pad_, path);
  next = where(Array(next - fitting_.faint * everywhere(shape_, Fold::largest, next)), 0, next, 0.0);
  const Array sum = everywhere(shape_, Fold::sum, next);
  path_ = Combination(where(sum, 1e-6, binary(Operation::quotient, next, sum), path_));  // without edges it stays
}

Psf PathFit::result() const { return {shape_, path_.to_vector()}; }

}  // namespace proxsplit::detail
