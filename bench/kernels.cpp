// Each kernel and fused step: bench_kernels [DEVICE] [Google Benchmark's flags]
// Bytes are those that a step's arrays need once, without its FFTs. `of_copy` is their rate against a plain copy's.
#include <benchmark/benchmark.h>

#include "experiments.hpp"

namespace proxsplit::bench {
namespace {

constexpr Shape shape{2048, 2048};

class Suite {
 public:
  explicit Suite(const Context& context) : context_(context) {
    const Array from(context, shape.with_channels(8));
    Array to = from;
    copy_rate_ = 8.0 * static_cast<double>(from.size()) / seconds_of(context, [&] { to = from; });
  }

  /// `prepare` allocates, and returns the work: `repeats` passes of so many bytes a pixel.
  void add(const char* name, double bytes, const std::function<std::function<void()>()>& prepare,
           int repeats = 1) const {
    benchmark::RegisterBenchmark(name,
                                 [=, this](benchmark::State& state) {
                                   const std::function<void()> work = prepare();
                                   double total = 0;
                                   work();
                                   while (state.KeepRunning()) {
                                     const double seconds = seconds_of(context_, work, 1);
                                     state.SetIterationTime(seconds);
                                     total += seconds;
                                   }
                                   const double per_pixel =
                                       total / static_cast<double>(state.iterations() * repeats * shape.size());
                                   state.counters = {{"ns_per_pixel", 1e9 * per_pixel},
                                                     {"GB_per_s", 1e-9 * bytes / per_pixel},
                                                     {"of_copy", bytes / per_pixel / copy_rate_}};
                                 })
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }

  void add_map(const char* name, double bytes, Shape in, const std::function<Operator::Map()>& make) const {
    add(name, bytes, [=, this] {
      return [map = make(), x = random_normal(context_, in, 1), out = Array()]() mutable { map(x, out); };
    });
  }
  void add_operator(const char* name, double bytes, const Operator& op) const {
    add_map(name, bytes, op.domain(), [op] { return [op](const Array& in, Array& out) { op.apply(in, out); }; });
  }
  void add_prox(const char* name, double bytes, Index channels, const Function& f) const {
    add_map(name, bytes, shape.with_channels(channels),
            [f] { return [f](const Array& in, Array& out) { f.prox(in, 1, out); }; });
  }
  void add_step(const char* name, double bytes, const Posed& posed, const std::string& algorithm) const {
    add(
        name, bytes,
        [=] {
          const auto solver = std::make_shared<Solver>(make_solver(posed.model, {.algorithm = algorithm}, posed.start));
          return [solver] { solver->algorithm->advance(16, 1.8); };
        },
        16);
  }

 private:
  Context context_;
  double copy_rate_;
};

void run_suite(const Context& context) {
  if (is_simulated(context)) return;
  const Suite suite(context);
  const Array picture = sample(context, "camera.png", shape);
  Posed blurred = deblurring(picture, 2);
  Posed holed = inpainting(picture);
  suite.add_operator("gradient", 12, gradient(shape));
  suite.add_operator("gradient adjoint", 12, adjoint_of(gradient(shape)));
  suite.add_operator("hessian", 16, hessian(shape));
  suite.add_operator("blur by FFT", 12, blurred.model.observation->blur->on_grid());
  suite.add_prox("l12 shrinkage", 16, 2, l12_norm());
  suite.add_prox("dual ball projection", 16, 2, conjugate(l12_norm()));
  suite.add_prox("box projection", 8, 1, box_indicator(0, 1));
  suite.add_prox("known pixels", 12, 1, holed.model.constraint());
  suite.add("dot product", 8, [&] { return [&] { dot(picture, blurred.start); }; });
  suite.add_step("TV inpainting step", 28, holed, "chambolle-pock");
  suite.add_step("TV inpainting step, local sizes", 32, holed, "auto");
  suite.add_step("Loris-Verhoeven step", 38, blurred, "loris-verhoeven");
  suite.add_step("ADMM step", 30, blurred, "admm");
  blurred.model.observation->count = 0;
  suite.add_step("ADMM step, data split", 46, blurred, "admm");
  holed.model.regularization.kind = Regularizer::steered;
  holed.model.regularization.steering = steering_for(picture, 1, true);
  suite.add_step("steered inpainting step", 68, holed, "chambolle-pock");
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace proxsplit::bench

int main(int count, char** words) {
  benchmark::Initialize(&count, words);
  return proxsplit::bench::on_device(count, words, proxsplit::bench::run_suite);
}
