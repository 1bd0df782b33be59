#include "imaging/priors/adaptive.hpp"

#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

constexpr std::array<double, 3> neighbours{0.5, 0.5, 0.5};

int directions_on(const Shape& grid) { return grid.depth > 1 ? 5 : 4; }

/// The variance of the finest thing in the result. It stays well below the PSF's, so that a point gets narrower.
std::array<double, 3> finest_under(const Psf& psf, double most) {
  std::array<double, 3> variance = core_width_of(psf);
  for (double& value : variance) value = std::min(most, 0.7 * (value * value - 1) / std::pow(2.355, 2));
  return variance;
}

}  // namespace

AdaptiveRounds::AdaptiveRounds(const Model& model, const Recipe& recipe, const Array& start, int iterations)
    : Scheduled(iterations),
      model_(model),
      recipe_(recipe),
      finest_(finest_under(*recipe.capture.psf, recipe.prior.finest)),
      directions_(directions_on(start.shape())),
      light_(uninitialized_like(start)),
      precision_(uninitialized_like(start)),
      stiffness_(
          Array::uninitialized(start.context(), start.shape().with_channels(Index{directions_} * channels_of(start)))),
      bends_(uninitialized_like(stiffness_)),
      work_(uninitialized_like(start)),
      spare_(uninitialized_like(start)) {
  for (Index c = 0; c < channels_of(start); ++c) {
    const Detector& detector = recipe.capture.detectors[c];
    Array plane = channel(work_, c);
    clamp(channel(start, c), -HUGE_VAL, HUGE_VAL, plane, recipe.capture.background - detector.floor);
    plane = 1 / detector.noise * plane;
  }
  blend(work_, neighbours, light_);
  clamp(light_, 0, HUGE_VAL, light_);
  ahead_ = Combination(light_);
  const Psf& psf = *recipe.capture.psf;
  if (!psf.field.empty()) return;
  const Array placed = place_at_origin(start.context(), {psf.shape, psf.values}, start.shape());
  Array wider = uninitialized_like(placed);
  blend(placed, finest_, wider);
  transfer_ = spectrum_of(wider);
}

void AdaptiveRounds::step(int iteration) {
  if (iteration == next_round_) {
    reweigh();
    next_round_ += 3 + 2 * iteration / 5;  // as the picture settles
  }
  const Observation& observation = *model_.observation;
  const int channels = channels_of(light_);
  backend::Backend& backend = backend_of(light_);
  predict(ahead_, work_);
  for (int c = 0; c < channels; ++c) {
    const Detector& detector = recipe_.capture.detectors[c];
    backend.launch(pixel::WeightedMisfit{{},
                                         field(channel(work_, c)),
                                         field(channel(*observation.y, c)),
                                         field(channel(precision_, c)),
                                         detector.floor,
                                         1 / detector.noise,
                                         observation.white.empty() ? HUGE_VAL : observation.white[c]},
                   pixels(work_));
  }
  trace_back(work_);
  const pixel::Grid grid = grid_of(light_.shape());
  backend.launch(pixel::Bends{field(bends_), field(ahead_), field(stiffness_), channels, directions_}, grid);
  backend.launch(pixel::DescendBends{field(light_), field(ahead_), field(work_), field(bends_), field(step_), channels,
                                     directions_, iteration / (iteration + 3.0)},
                 grid);
}

void AdaptiveRounds::reweigh() {
  const Observation& observation = *model_.observation;
  const int channels = channels_of(light_);
  predict(light_, work_);
  clamp(work_, 0, HUGE_VAL, work_);
  // No PSF is exact, which in a bright place counts for more than the noise.
  constexpr double psf_error = 0.002;
  precision_ = psf_error * psf_error * product_of(work_, work_);
  for (int c = 0; c < channels; ++c) {
    const Detector& detector = recipe_.capture.detectors[c];
    channel(precision_, c) += detector.gain / detector.noise * channel(work_, c);
  }
  clamp(precision_, 1, HUGE_VAL, precision_, 1);
  // For any positive m, A'PA·m / m bounds A'PA from above. With m near the light, steps are long where that is bright.
  Array metric = 0.02 * (work_ + root_of(precision_));
  invert(precision_);
  blend(light_, neighbours, work_);
  metric += work_;
  Array heard = where(*observation.y, -HUGE_VAL, precision_, 0.0);
  if (!observation.trust->empty()) heard = product_of(heard, *observation.trust);
  predict(metric, work_);
  apply_binary(pixel::Operation::product, work_, heard, work_);
  trace_back(work_);
  apply_binary(pixel::Operation::quotient, work_, metric, step_);
  clamp(step_, 0, HUGE_VAL, step_);

  backend_of(light_).launch(pixel::Bends{field(stiffness_), field(light_), {}, channels, directions_},
                            grid_of(light_.shape()));
  blend(stiffness_, neighbours, bends_);
  blend(bends_, neighbours, stiffness_);
  // With an exponent of ½ the rounds would minimise one convex sum of norms. A higher one spares what stands out.
  constexpr double exponent = 0.72;
  constexpr double least_square = 0.02;
  const double weight = 0.29 * recipe_.prior.stiffness * std::pow(norm_of(*recipe_.capture.psf), 0.9) / directions_;
  backend_of(light_).launch(pixel::Stiffen{{},
                                           field(stiffness_),
                                           field(step_),
                                           field(precision_),
                                           channels,
                                           directions_,
                                           weight,
                                           least_square,
                                           exponent},
                            pixels(light_));
  invert(step_);
  precision_ = std::move(heard);
}

void AdaptiveRounds::blend(const Array& in, const std::array<double, 3>& variance, Array& out) const {
  backend_of(in).launch(
      pixel::Blend{
          field(out), field(in), channels_of(in), in.shape().depth > 1, {variance[0], variance[1], variance[2]}},
      grid_of(in.shape()));
}

void AdaptiveRounds::predict(const Array& light, Array& out) {
  if (!transfer_.empty()) return filter(pixel::Convolve{{}, as_complex_spectrum(transfer_), 1}, light, out);
  blend(light, finest_, spare_);
  model_.observation->blur->varying()->apply(spare_, out);
}

void AdaptiveRounds::trace_back(Array& values) {
  if (!transfer_.empty()) return filter(pixel::Convolve{{}, as_complex_spectrum(transfer_), -1}, values, values);
  model_.observation->blur->varying()->adjoint(values, spare_);
  blend(spare_, finest_, values);
}

const Array& AdaptiveRounds::solution() {
  blend(light_, finest_, work_);
  const Bounds box = recipe_.prior.box.value_or(Bounds{-HUGE_VAL});
  for (Index c = 0; c < channels_of(light_); ++c) {
    const Detector& detector = recipe_.capture.detectors[c];
    Array plane = channel(work_, c);
    plane = detector.noise * plane;
    clamp(plane, box.low, box.high, plane, detector.floor - recipe_.capture.background);
  }
  return work_;
}

double adaptive_arrays(const Shape& grid, const Context& context) {
  return 3 + 11 + 2 * directions_on(grid) + engine(context).backend().fourier_arrays();
}

}  // namespace proxsplit::detail
