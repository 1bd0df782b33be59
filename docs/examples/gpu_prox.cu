// A prox as a CUDA kernel of your own: the projection on x ≥ 0.
#include <iostream>
#include <proxsplit/proxsplit.hpp>

__global__ void keep_positive(const float* in, float* out, long size) {
  const long i = blockIdx.x * long(blockDim.x) + threadIdx.x;
  if (i < size) out[i] = fmaxf(in[i], 0);
}

int main() {
  using namespace proxsplit;
  const Context context;
  if (!context.is_cuda()) return std::cout << "SKIPPED: " << context.fallback_reason() << '\n', 0;
  const Function nonnegative({.prox = [](const Array& in, double /*step*/, Array& out) {
    const auto stream = static_cast<cudaStream_t>(in.context().stream());
    keep_positive<<<(in.size() + 255) / 256, 256, 0, stream>>>(in.data<float>(), out.data<float>(), in.size());
  }});

  const Array wanted(context, {3}, std::vector{-1.0, 2.0, 3.0});
  const AlgorithmPtr algorithm = forward_backward({.f = nonnegative, .h = least_squares(wanted)}, Array(context, {3}));
  solve(*algorithm);
  const std::vector<double> x = algorithm->solution().to_vector();
  std::cout << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
  return x[0] == 0 && std::abs(x[1] - 2) < 1e-4 ? 0 : 1;
}
