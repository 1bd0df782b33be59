// How near the machine's limits the solvers run, and how their cost scales, as ratios: bench_limits [DEVICE]
#include <fftw3.h>

#include <thread>

#include "arithmetic.hpp"
#include "experiments.hpp"

namespace proxsplit::bench {
namespace {

void print_ratio(const char* what, double ratio) {
  std::printf("%-78s %6.2f\n", what, ratio);
  std::fflush(stdout);
}

/// Does some work, and says how many seconds one unit of it took.
using Timer = std::function<double()>;

/// The best time of one against the best of the other. They take turns, as a shared machine's speed drifts.
double ratio_of(const Timer& measured, const Timer& yardstick, int rounds) {
  std::array best{HUGE_VAL, HUGE_VAL};
  for (int round = 0; round < rounds; ++round) best = {std::min(best[0], measured()), std::min(best[1], yardstick())};
  return best[0] / best[1];
}

constexpr int repeats = 16;

Timer timer_of(const Context& context, const std::function<void()>& work) {
  const auto repeated = [work] {
    for (int i = 0; i < repeats; ++i) work();
  };
  return [=] { return seconds_of(context, repeated, 1) / repeats; };
}

Timer iteration_timer(const Posed& posed, const std::string& algorithm) {
  const auto solver = std::make_shared<Solver>(make_solver(posed.model, {.algorithm = algorithm}, posed.start));
  const auto iterate = [solver] { solver->algorithm->advance(repeats, 1.8); };
  return [iterate, context = posed.start.context()] { return seconds_of(context, iterate, 1) / repeats; };
}

/// A forward and an inverse transform by the plans that FFTW finds by timing, on all cores, with nothing between them.
Timer fftw_timer(const Context& context, int side) {
  fftwf_init_threads();
  fftwf_plan_with_nthreads(static_cast<int>(std::thread::hardware_concurrency()));
  const auto memory = std::make_shared<const std::array<Array, 2>>(
      std::array{Array(context, {side, side}), Array(context, {side + 2, side})});
  auto* samples = field(memory->front()).as<float>();
  auto* bins = field(memory->back()).as<fftwf_complex>();
  const std::shared_ptr<fftwf_plan_s> forward(fftwf_plan_dft_r2c_2d(side, side, samples, bins, FFTW_MEASURE),
                                              fftwf_destroy_plan);
  const std::shared_ptr<fftwf_plan_s> inverse(fftwf_plan_dft_c2r_2d(side, side, bins, samples, FFTW_MEASURE),
                                              fftwf_destroy_plan);
  return timer_of(context, [memory, forward, inverse] {
    fftwf_execute(forward.get());
    fftwf_execute(inverse.get());
  });
}

void against_the_memory(const Context& context) {
  const Posed holed = inpainting(sample(context, "camera.png", {4096, 4096}));
  Array state(context, {4096, 4096, 1, 3});
  // In place, as the step is: three planes read and written. The step also reads two more, hence 32 bytes for 24.
  const Timer sweep = timer_of(context, [&] { state = 0.5 * state; });
  print_ratio("TV inpainting iteration at 4096², in streaming sweeps over its arrays",
              ratio_of(iteration_timer(holed, "auto"), sweep, 10) * 24 / 32);
}

void against_the_transforms(const Context& context, int side) {
  const int rounds = 40000 / side;
  Posed posed = deblurring(sample(context, "camera.png", {side, side}), 2);
  Array out;
  const Operator blur = posed.model.observation->blur->on_grid();
  const Timer convolution = timer_of(context, [&] { blur.apply(posed.start, out); });
  print_ratio(text("An iteration at ", side, "², against the FFT convolutions in it: ADMM").c_str(),
              ratio_of(iteration_timer(posed, "admm"), convolution, rounds));
  print_ratio("  Loris-Verhoeven", ratio_of(iteration_timer(posed, "loris-verhoeven"), convolution, rounds));
  posed.model.observation->count = 0;
  print_ratio("  ADMM with the data split off, as for an unknown boundary",
              ratio_of(iteration_timer(posed, "admm"), convolution, rounds) / 2);
  if (context.is_cuda()) return;
  print_ratio("  a convolution against FFTW's two transforms",
              ratio_of(convolution, fftw_timer(context, side), rounds));
}

/// Whole calls on host memory, with their set-up.
class Calls {
 public:
  explicit Calls(const Context& context) : context_(context) {}

  /// With the defaults, unless the options say otherwise.
  double deblur_seconds(const Shape& shape, DeblurOptions options, double contrast = 1) const {
    const std::vector<float> input = on_host(contrast * deblurring(sample(context_, "camera.png", shape), 2).start);
    std::vector<float> output(input.size());
    options.run.context.device = context_.device();
    const Psf psf = gaussian_psf(2, 2, shape.depth > 1 ? 1 : 0);
    return seconds_of(
        context_, [&] { deblur(planar(input, shape), planar(output, shape), psf, options); }, 2);
  }

  double inpaint_seconds(const Shape& shape, const std::function<bool(Index x, Index y)>& is_hole,
                         InpaintOptions options, double contrast = 1) const {
    std::vector<float> picture = on_host(contrast * sample(context_, "camera.png", shape));
    std::vector<std::uint8_t> mask(shape.pixels());
    for (Index i = 0; i < shape.pixels(); ++i) mask[i] = is_hole(i % shape.width, i / shape.width) ? 1 : 0;
    options.run.context.device = context_.device();
    return seconds_of(context_, [&] {
      inpaint(planar(picture, shape), planar(picture, shape), dense_view(mask.data(), shape.with_channels(1)), options);
    });
  }

 private:
  static std::vector<float> on_host(const Array& array) {
    const std::vector<double> values = array.to_vector();
    return {values.begin(), values.end()};
  }
  static View planar(const std::vector<float>& values, const Shape& shape) {
    return {const_cast<float*>(values.data()),
            SampleType::float32,
            shape,
            {4, 4 * shape.width, 4 * shape.width * shape.height, 4 * shape.pixels()}};
  }
  Context context_;
};

bool mostly_hole(Index x, Index y) { return (x * 7919 + y * y * 104729 + x * y) % 101 >= 8; }

void scaling(const Calls& calls) {
  const auto compare = [](const char* what, const Timer& measured, const Timer& yardstick) {
    print_ratio(what, ratio_of(measured, yardstick, 3));
  };
  const auto per_sample = [&](const Shape& shape, const DeblurOptions& options) {
    return [=] { return calls.deblur_seconds(shape, options) / static_cast<double>(shape.size()); };
  };
  const DeblurOptions weighted{.weight = 0.002};
  const Timer base = per_sample({1000, 1000}, weighted);
  compare("Deblurring per sample, against 1000²: ten times the pixels", per_sample({3162, 3162}, weighted), base);
  compare("  a prime size, 1009²", per_sample({1009, 1009}, weighted), base);
  compare("  the automatic weight", per_sample({1000, 1000}, {}), base);
  compare("  colour", per_sample({1000, 1000, 1, 3}, weighted), base);
  compare("  a volume, 240x240x56", per_sample({240, 240, 56}, weighted), base);
  const DeblurOptions periodic{.weight = 0.002, .boundary = Boundary::periodic};
  compare("Periodic deblurring per sample: 1009² against 1024²", per_sample({1009, 1009}, periodic),
          per_sample({1024, 1024}, periodic));
  const auto filling = [&](Index side) {
    return [=] {
      return calls.inpaint_seconds({side, side}, mostly_hole, {Regularizer::tv}) / static_cast<double>(side * side);
    };
  };
  compare("TV inpainting per pixel, against 700²: ten times the pixels", filling(2214), filling(700));
  const auto specks = [&](Index side, Index gap) {
    const auto is_hole = [gap](Index x, Index y) {
      return x % gap / 6 == 10 && y % gap / 6 == 10 && x / gap == y / gap;
    };
    return [=] { return calls.inpaint_seconds({side, side}, is_hole, {}); };
  };
  compare("Two specks in 3000², against two in 512²", specks(3000, 1536), specks(512, 256));
}

void threads_and_denormals(const Calls& calls) {
  const auto run = [](int threads) {
    return RunOptions{.context = {.threads = threads}, .tolerance = 0, .max_iterations = 96};
  };
  const auto deblurring = [&](int threads, double contrast) {
    return calls.deblur_seconds({1000, 1000}, {.weight = 0.002, .run = run(threads)}, contrast);
  };
  const auto filling = [&](int threads, double contrast) {
    return calls.inpaint_seconds({1000, 1000}, mostly_hole, {.run = run(threads)}, contrast);
  };
  using Job = std::pair<const char*, std::function<double(int, double)>>;
  for (const auto& [name, seconds] : {Job("Deblurring", deblurring), Job("Inpainting", filling)}) {
    const auto timer = [&seconds = seconds](int threads, double contrast) {
      return [=] { return seconds(threads, contrast); };
    };
    print_ratio(text(name, ": speed of two threads against one").c_str(), ratio_of(timer(1, 1), timer(2, 1), 3));
    print_ratio("  time on a black picture against a photograph", ratio_of(timer(2, 0), timer(2, 1), 2));
    const std::jthread busy([](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
      }
    });
    print_ratio("  time of two threads against one, while something else holds a core",
                ratio_of(timer(2, 1), timer(1, 1), 2));
  }
}

}  // namespace
}  // namespace proxsplit::bench

int main(int count, char** words) {
  using namespace proxsplit::bench;
  return on_device(count, words, [](const proxsplit::Context& context) {
    if (is_simulated(context)) return;
    if (!context.is_cuda()) against_the_multipliers(context);
    against_the_memory(context);
    for (const int side : {512, 2048}) against_the_transforms(context, side);
    scaling(Calls(context));
    if (!context.is_cuda()) threads_and_denormals(Calls(context));
  });
}
