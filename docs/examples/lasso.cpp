// A lasso with an operator of your own: spikes, from their running sum.
#include <iostream>
#include <numeric>
#include <proxsplit/proxsplit.hpp>

int main() {
  using namespace proxsplit;
  const Context context({.device = "cpu", .precision = Precision::float64});
  constexpr Index n = 40;
  const auto sum_forwards = [](const Array& in, Array& out) {
    std::partial_sum(in.data<double>(), in.data<double>() + n, out.data<double>());
  };
  const auto sum_backwards = [](const Array& in, Array& out) {
    const std::reverse_iterator last(in.data<double>() + n);
    std::partial_sum(last, last + n, std::reverse_iterator(out.data<double>() + n));
  };
  const Operator running_sum({.domain = {n}, .range = {n}, .apply = sum_forwards, .adjoint = sum_backwards});
  if (adjoint_mismatch(context, running_sum) > 1e-12) return 1;

  Array spikes(context, {n});
  spikes.data<double>()[10] = 1;
  spikes.data<double>()[25] = -2;
  Array observed;
  running_sum.apply(spikes, observed);

  const AlgorithmPtr algorithm =
      forward_backward({.f = l1_norm(0.05), .h = least_squares(running_sum, observed)}, Array(context, {n}));
  const Summary summary = solve(*algorithm, {.tolerance = 1e-8, .max_iterations = 100000});

  const double error = norm(algorithm->solution() - spikes);
  std::cout << summary.iterations << " iterations at rho " << summary.steps.rho << ", error " << error << '\n';
  return summary.converged() && error < 0.05 ? 0 : 1;
}
