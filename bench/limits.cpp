// How near the machine's limits the solvers run, and how their cost scales, as ratios: bench_limits [DEVICE]
#include <fftw3.h>

#include <thread>

#include "experiments.hpp"

namespace proxsplit::bench {
namespace {

void print_ratio(const char* what, double ratio) {
  std::printf("%-78s %6.2f\n", what, ratio);
  std::fflush(stdout);
}

double seconds_of_one(const Context& context, const std::function<void()>& work) {
  const auto sixteen = [&] {
    for (int i = 0; i < 16; ++i) work();
  };
  return seconds_of(context, sixteen, 5) / 16;
}

double step_seconds(const Posed& posed, const std::string& algorithm) {
  const Solver solver = make_solver(posed.model, {.algorithm = algorithm}, posed.start);
  return seconds_of(
             posed.start.context(), [&] { solver.algorithm->advance(16, 1.8); }, 5) /
         16;
}

/// A forward and an inverse transform by the plans that FFTW finds by timing, on all cores, with nothing between them.
double fftw_pair_seconds(const Context& context, int side) {
  fftwf_init_threads();
  fftwf_plan_with_nthreads(static_cast<int>(std::thread::hardware_concurrency()));
  const Array picture(context, {side, side});
  const Array spectrum(context, {side + 2, side});
  auto* samples = field(picture).as<float>();
  auto* bins = field(spectrum).as<fftwf_complex>();
  fftwf_plan forward = fftwf_plan_dft_r2c_2d(side, side, samples, bins, FFTW_MEASURE);
  fftwf_plan inverse = fftwf_plan_dft_c2r_2d(side, side, bins, samples, FFTW_MEASURE);
  const double seconds = seconds_of_one(context, [&] {
    fftwf_execute(forward);
    fftwf_execute(inverse);
  });
  fftwf_destroy_plan(forward);
  fftwf_destroy_plan(inverse);
  return seconds;
}

void against_the_limits(const Context& context) {
  const Posed holed = inpainting(sample(context, "camera.png", {4096, 4096}));
  Array state(context, {4096, 4096, 1, 3});
  // In place, as the step is: three planes read and written. The step also reads a fourth, hence 28 bytes for 24.
  const double sweep = seconds_of(
                           context, [&] { state = 0.5 * state; }, 5) *
                       28 / 24;
  print_ratio("TV inpainting iteration at 4096², in streaming sweeps over its arrays",
              step_seconds(holed, "auto") / sweep);
  for (const Index side : {512, 2048}) {
    const Posed posed = deblurring(sample(context, "camera.png", {side, side}), 2);
    Array out;
    const Operator blur = posed.model.observation->blur->on_grid();
    const double pair = seconds_of_one(context, [&] { blur.apply(posed.start, out); });
    print_ratio(text("ADMM iteration at ", side, "², in FFT convolutions").c_str(), step_seconds(posed, "admm") / pair);
    print_ratio(text("Loris–Verhoeven iteration at ", side, "², in FFT convolutions").c_str(),
                step_seconds(posed, "loris-verhoeven") / pair);
    if (context.is_cuda()) continue;
    print_ratio("  that convolution against FFTW's two transforms",
                pair / fftw_pair_seconds(context, static_cast<int>(side)));
  }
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
  const auto per_sample = [&](const Shape& shape, const DeblurOptions& options) {
    return calls.deblur_seconds(shape, options) / static_cast<double>(shape.size());
  };
  const DeblurOptions weighted{.weight = 0.002};
  const double base = per_sample({1000, 1000}, weighted);
  print_ratio("Deblurring per sample, against 1000²: ten times the pixels", per_sample({3162, 3162}, weighted) / base);
  print_ratio("  a prime size, 1009²", per_sample({1009, 1009}, weighted) / base);
  print_ratio("  the automatic weight", per_sample({1000, 1000}, {}) / base);
  print_ratio("  colour", per_sample({1000, 1000, 1, 3}, weighted) / base);
  print_ratio("  a volume, 240x240x56", per_sample({240, 240, 56}, weighted) / base);
  const DeblurOptions periodic{.weight = 0.002, .boundary = Boundary::periodic};
  print_ratio("Periodic deblurring per sample: 1009² against 1024²",
              per_sample({1009, 1009}, periodic) / per_sample({1024, 1024}, periodic));
  const auto filling = [&](Index side) {
    return calls.inpaint_seconds({side, side}, mostly_hole, {Regularizer::tv}) / static_cast<double>(side * side);
  };
  print_ratio("TV inpainting per pixel, against 700²: ten times the pixels", filling(2214) / filling(700));
  const auto specks = [](Index gap) {
    return [gap](Index x, Index y) { return x % gap / 6 == 10 && y % gap / 6 == 10 && x / gap == y / gap; };
  };
  print_ratio("Two specks in 3000², against two in 512²", calls.inpaint_seconds({3000, 3000}, specks(1536), {}) /
                                                              calls.inpaint_seconds({512, 512}, specks(256), {}));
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
    const double one = seconds(1, 1);
    const double two = seconds(2, 1);
    print_ratio(text(name, ": speed of two threads against one").c_str(), one / two);
    print_ratio("  time on a black picture against a photograph", seconds(2, 0) / two);
    const std::jthread busy([](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
      }
    });
    print_ratio("  time of two threads against one, while something else holds a core", seconds(2, 1) / seconds(1, 1));
  }
}

}  // namespace
}  // namespace proxsplit::bench

int main(int count, char** words) {
  using namespace proxsplit::bench;
  return on_device(count, words, [](const proxsplit::Context& context) {
    if (is_simulated(context)) return;
    against_the_limits(context);
    scaling(Calls(context));
    if (!context.is_cuda()) threads_and_denormals(Calls(context));
  });
}
