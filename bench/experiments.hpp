// The paper's two problems, and timing, for the benchmark binaries.
#pragma once

#include <chrono>
#include <cstdio>
#include <random>

#include "imaging/capture/observe.hpp"
#include "imaging/solvers/solver.hpp"
#include "proxsplit/io.hpp"

namespace proxsplit::bench {

using namespace detail;

inline bool is_simulated(const Context& context) { return context.description().find("cudasim") != std::string::npos; }

/// The shortest of several runs, each waited for.
template <class Work>
double seconds_of(const Context& context, Work work, int runs = 3) {
  double best = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    context.synchronize();
    const auto start = std::chrono::steady_clock::now();
    work();
    context.synchronize();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

/// A grey sample from data/, mirrored out to a size, and repeated over depth and channels.
inline Array sample(const Context& context, const std::string& name, const Shape& shape) {
  const io::Image image = io::read_image(std::string(PROXSPLIT_DATA) + "/" + name);
  const Array plane = Transfer(context, {}).load({image.view()});
  const Array large = applied(window(plane.shape(), extents(shape), {}, pixel::Extension::mirror), plane);
  Array all(context, shape);
  for (Index c = 0; c < shape.channels; ++c) channel(all, c) += std::pow(0.8, c) * large;
  return all;
}

/// ½‖Ax − y‖² + 0.002·TV(x), with a periodic Gaussian blur and noise of 0.01.
inline Posed deblurring(const Array& truth, double sigma) {
  const Shape shape = truth.shape();
  const Psf psf = gaussian_psf(sigma);
  const auto blur = std::make_shared<const Blur>(truth.context(), HostKernel{psf.shape, psf.values},
                                                 BlurLayout(shape, psf.shape, Boundary::periodic));
  const auto y =
      std::make_shared<const Array>(applied(blur->on_grid(), truth) + 0.01 * random_normal(truth.context(), shape, 1));
  return {{{Regularizer::tv, 0.002, 1, {1, 1, 1}, shape, whole(shape)},
           Observation{blur, y, static_cast<double>(shape.size()), pixel::Misfit::squared, 0, 1}},
          *y};
}

/// TV(x), with 8% of the pixels fixed. It starts from mid-grey.
inline Posed inpainting(const Array& truth) {
  const Shape shape = truth.shape();
  std::vector<double> values = truth.to_vector();
  std::mt19937 generator(1);
  for (double& value : values) value = generator() % 100 < 8 ? value : NAN;
  const auto known = std::make_shared<const Array>(truth.context(), shape, values);
  Array start = uninitialized_like(truth);
  start.fill(0.5);
  apply_binary(pixel::Operation::prefer_known, start, *known, start);
  return {{.regularization = {Regularizer::tv, 1, 1, {1, 1, 1}, shape, whole(shape)}, .known = known}, start};
}

/// Runs a benchmark on the device that its first argument names.
inline int on_device(int count, char** words, const std::function<void(const Context&)>& body) {
  try {
    const Context context({.device = count > 1 ? words[1] : "auto"});
    std::printf("%s: %s\n", context.device().c_str(), context.description().c_str());
    if (is_simulated(context)) std::puts("This device is simulated, so no times are printed.");
    body(context);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}

}  // namespace proxsplit::bench
