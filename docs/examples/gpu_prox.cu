// A prox of your own, by thrust::transform: the projection on x ≥ 0.
#include <thrust/transform.h>

#include <iostream>
#include <proxsplit/proxsplit.hpp>
#include <proxsplit/thrust.hpp>

struct KeepPositive {
  __device__ float operator()(float value) const { return fmaxf(value, 0); }
};

int main() {
  using namespace proxsplit;
  const Context context;
  if (!context.is_cuda()) return std::cout << "SKIPPED: " << context.fallback_reason() << '\n', 0;
  const Function nonnegative({.prox = [](const Array& in, double /*step*/, Array& out) {
    const float* first = in.data<float>();
    thrust::transform(on(in.context()), first, first + in.size(), out.data<float>(), KeepPositive{});
  }});

  const Array wanted(context, {3}, std::vector{-1.0, 2.0, 3.0});
  const AlgorithmPtr algorithm = forward_backward({.f = nonnegative, .h = least_squares(wanted)}, Array(context, {3}));
  solve(*algorithm);
  const std::vector<double> x = algorithm->solution().to_vector();
  std::cout << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
  return x[0] == 0 && std::abs(x[1] - 2) < 1e-4 ? 0 : 1;
}
