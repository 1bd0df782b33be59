#include "imaging/estimation/judge.hpp"

#include "imaging/inspect/noise.hpp"
#include "imaging/inspect/statistics.hpp"
#include "imaging/planes.hpp"
#include "imaging/solvers/x_step.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

using pixel::Operation;

// The network has learnt from restorations with these numbers, which are about the best for so few steps.
constexpr int steps = 8;
/// How hard the light is held above black, as a share of the pull on its differences.
constexpr double hold = 0.1;
constexpr double relaxation = 1.9;

/// The first term allows for the error of a good PSF.
double weight_for(double noise) { return 3e-3 + 20 * noise * noise; }

/// In whole blocks, with one more all round, since the network sees zeros beyond its planes.
Array in_whole_blocks(const Array& frame, pixel::Extension extension) {
  constexpr Index block = ErrorNetwork::block;
  const Shape& shape = frame.shape();
  const Triple extent{(shape.width / block + 2) * block, (shape.height / block + 2) * block, 1};
  return applied(
      window(shape, extent, {shape.width % block / 2 - block, shape.height % block / 2 - block, 0}, extension), frame);
}

Array block_means(const Array& frame) {
  return in_blocks(in_whole_blocks(frame, pixel::Extension::zero), ErrorNetwork::block_levels);
}

struct WeightedMean {
  WeightedMean(const Array& blocks, const Array& weights) : sum(ask_dot(blocks, weights)), weight(ask_sum(weights)) {}
  operator double() const { return sum / std::max<double>(weight, 1e-6); }
  Asked sum, weight;
};

}  // namespace

// In dB. The weights are a judgement from the training scenes, not a fit.
double Evidence::merit() const { return gain + 80 * dips + 1.2 * std::clamp(lights - 1, 0, 4); }

Judge::Judge(const Grey& picture, Index side)
    : picture_(picture),
      canvas_(picture, {side, side}),
      weight_(weight_for(white_noise_in(picture.light, 0.5))),
      network_(picture.light.context()) {
  clamp(canvas_.symbol, 0, HUGE_VAL, canvas_.symbol, hold);
  const Array clipped = canvas_.padded(picture.clipped);
  lowest_ = where(clipped, 0.5, canvas_.filled, -HUGE_VAL);
  exact_ = where(clipped, 0.5, NAN, canvas_.data);
  const Array seen = stored(canvas_.filled);
  seen_ = in_whole_blocks(seen, pixel::Extension::mirror);
  const Array known = known_in(picture.light);
  counted_ = where(block_means(known), 0.95, 1.0, 0.0);
  held_out_ = product_of(counted_, block_means(held_out_in(known.context(), known.shape())));
  const Array differences = applied(gradient(seen.shape()), seen);
  detail_ = product_of(counted_, Array(0.5 * block_means(sum_of_channels(product_of(differences, differences)))));
  least_error_ = 4e-3 * std::pow(statistics_of(seen).deviation, 2);
}

Array Judge::stored(const Array& light) const {
  return picture_.stored(applied_adjoint(canvas_.layout.extend(pixel::Extension::zero), light));
}

Array Judge::restored(const Psf& psf) const {
  Array filled = Combination(canvas_.filled);
  Array sharp = Combination(filled);
  const Blur blur(sharp.context(), psf, canvas_.layout, {extents(canvas_.layout.frame)});
  const Stencil gradient = gradient_stencil({0, 1}, {1, 1, 1});
  std::optional<VaryingXStep> varying_step =
      psf.field.empty() ? std::nullopt : std::optional(VaryingXStep(*blur.varying(), gradient, sharp, hold));
  Array blurred = varying_step ? blur(sharp) : Array();
  const double low = std::isfinite(picture_.range.low) ? picture_.black : -HUGE_VAL;
  Array edges = uninitialized_like(sharp);
  // Half-quadratic splitting, with a growing pull and a falling threshold.
  for (int i = 0; i < steps; ++i) {
    const double pull = 2.4 * std::pow(1.14, i) * std::sqrt(weight_);
    const double least_square = 0.8 * std::pow(0.64, i) * weight_;
    backend_of(edges).launch(pixel::StrongEdges{field(edges), field(sharp), least_square, /*adjoint=*/true, hold, low,
                                                HUGE_VAL, /*shrinks=*/true},
                             grid_of(edges.shape()));
    if (varying_step) {
      (*varying_step)(edges, filled, pull, 1, sharp, blurred);
    } else {
      filter(pixel::Pull{{},
                         as_real_spectrum(blur.power()),
                         as_complex_spectrum(spectrum_of(filled, blur.transfer())),
                         pull,
                         as_real_spectrum(canvas_.symbol)},
             edges, sharp);
      if (i + 1 < steps) blurred = blur(sharp);
    }
    if (i + 1 == steps) break;
    const Array further = relaxation * blurred + (1 - relaxation) * filled;
    apply_binary(Operation::prefer_known, binary(Operation::greatest, lowest_, further), exact_, filled);
  }
  return stored(sharp);
}

Evidence Judge::examine(const Psf& psf) const {
  Evidence evidence = ask_network(psf);
  if (!psf.field.empty()) return evidence;
  if (!dips_) dips_.emplace(picture_);
  evidence.dips = dips_->evidence_for(psf);
  return evidence;
}

double Judge::softness() const { return ask_network(gaussian_psf(0.8)).softness; }

Evidence Judge::ask_network(const Psf& psf) const {
  Array pair = Array::uninitialized(seen_.context(), seen_.shape().with_channels(2));
  channel(pair, 0) = Combination(seen_);
  channel(pair, 1) = Combination(in_whole_blocks(restored(psf), pixel::Extension::mirror));
  const std::array<Array, 2> errors = network_.errors_in(pair);
  using Errors = std::array<WeightedMean, 2>;  // before and after
  const Errors everywhere{{{errors[0], counted_}, {errors[1], counted_}}};
  const Errors held_out{{{errors[0], held_out_}, {errors[1], held_out_}}};
  const double detail = WeightedMean(detail_, counted_);
  const double negligible = 0.1 * (everywhere[0] + detail) + least_error_;  // the first as in training
  const auto gain_of = [&](const Errors& in) { return 10 * std::log10((in[0] + negligible) / (in[1] + negligible)); };
  return {gain_of(everywhere), gain_of(held_out), everywhere[0] / (detail + least_error_)};
}

}  // namespace proxsplit::detail
