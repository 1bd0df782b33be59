#include "arithmetic.hpp"

#include <bit>
#include <thread>

#include "experiments.hpp"
#include "imaging/priors/trained.hpp"

namespace proxsplit::bench {
namespace {

constexpr int chains = 12;  // enough to hide the latency of two units
constexpr int chain_length = 4'000'000;

template <int Lanes>
struct Register {
  using Vector [[gnu::vector_size(Lanes * sizeof(float))]] = float;
  Vector v;
};

template <int Lanes>
[[gnu::always_inline]] inline void multiply_and_add() {
  volatile float unknown = 0.5F;
  Register<Lanes> half{};
  half.v += unknown;
  std::array<Register<Lanes>, chains> sums{};
  UNROLL for (auto& sum : sums) sum.v += unknown;
  for (int i = 0; i < chain_length; ++i) {
    UNROLL for (auto& sum : sums) sum.v = sum.v * half.v + half.v;
  }
  UNROLL for (const auto& sum : sums) half.v += sum.v;
  for (const float lane : std::bit_cast<std::array<float, Lanes>>(half)) unknown = unknown + lane;
}

/// In the registers that the context's kernels use.
std::pair<void (*)(), int> chains_for([[maybe_unused]] const Context& context) {
#ifdef __x86_64__
  struct Wide {
    [[gnu::target("avx512f")]] static void sixteen() { multiply_and_add<16>(); }
    [[gnu::target("avx2,fma")]] static void eight() { multiply_and_add<8>(); }
  };
  if (context.description().starts_with("AVX-512")) return {Wide::sixteen, 16};
  if (context.description().starts_with("AVX2")) return {Wide::eight, 8};
#endif
  return {[] { multiply_and_add<4>(); }, 4};
}

double peak_rate(const Context& context) {
  const auto [run, lanes] = chains_for(context);
  const int threads = engine(context).threads;
  const double seconds = seconds_of(context, [threads, run = run] {
    std::vector<std::jthread> all;
    for (int thread = 0; thread < threads; ++thread) all.emplace_back(run);
  });
  return 2.0 * threads * lanes * chains * chain_length / seconds;
}

/// A pixel's products of features and weights. Winograd's transforms and the blocks' margins count as waste.
double operations_of(const UNetShape& shape) {
  double places = 0.25;
  double products = 0;
  for (const pixel::LayerShape& layer : shape.layers()) {
    if (layer.stride == pixel::Stride::halving) places /= 4;
    products += places * layer.weights() / (layer.stride == pixel::Stride::same ? 4 : 1);
    if (layer.stride == pixel::Stride::doubling) places *= 4;
  }
  return 2 * products;
}

}  // namespace

void against_the_multipliers(const Context& context) {
  constexpr Shape tile{640, 640};
  const auto share = [&](const char* kernel, double operations, const std::function<void()>& work) {
    const double rate = operations * static_cast<double>(tile.size()) / seconds_of(context, work, 20);
    const double peak = peak_rate(context);
    std::printf("%-32s %5.0f operations a pixel, %3.0f%% of %.0f GFLOP/s\n", kernel, operations, 100 * rate / peak,
                peak / 1e9);
  };
  const UNet prior(context, prior_shape, decoded(prior_weights()));
  const Array planes = random_normal(context, tile.with_channels(prior_shape.inputs), 1);
  share("The prior's network", operations_of(prior_shape), [&] { prior(planes); });

  const Posed posed = deblurring(sample(context, "camera.png", tile), 2);
  const Operator blur = posed.model.observation->blur->on_grid();
  Array out;
  share("A convolution by FFT", 5 * std::log2(tile.size()) + 3, [&] { blur.apply(posed.start, out); });

  const Array weights = uninitialized_like(out);
  const pixel::ShrinkWindows windows{
      field(posed.start), field(posed.start), field(out), field(weights), {whole(tile), 0, 0, 1}, 0.02, true};
  constexpr double in_a_window = 8 * (6 * 50 + 8 * 12);  // six passes of cosines, and the gains
  share("A grid of texture's windows", in_a_window / 64, [&] { backend_of(out).launch(windows, grid_of(tile)); });
}

}  // namespace proxsplit::bench
