// Twice the resolution, from the terms: minimise ½‖SAx − y‖² + λ·TV(x) over 0 ≤ x ≤ 1.
#include <cmath>
#include <iostream>
#include <proxsplit/proxsplit.hpp>

int main() {
  using namespace proxsplit;
  const Context context;
  const Shape shape{48, 48};
  std::vector<double> square(shape.size());
  for (Index i = 0; i < shape.size(); ++i) square[i] = std::abs(i % 48 - 24) < 12 && std::abs(i / 48 - 24) < 12 ? 1 : 0;
  const Array truth(context, shape, square);

  const Psf lens = gaussian_psf(1);
  const Operator camera = subsampling(shape, {2, 2, 1}) * convolution(shape, Array(context, lens.shape, lens.values));
  Array small;
  camera.apply(truth, small);

  const Problem problem{
      .f = box_indicator(0, 1), .terms = {{l12_norm(1e-3), gradient(shape)}}, .h = least_squares(camera, small)};
  const AlgorithmPtr algorithm = pd3o(problem, Array(context, shape));
  const Summary summary = solve(*algorithm, {.tolerance = 1e-4});

  const double error = norm(algorithm->solution() - truth) / norm(truth);
  std::cout << summary.iterations << " iterations, relative error " << error << '\n';
  return summary.converged() && error < 0.05 ? 0 : 1;
}
