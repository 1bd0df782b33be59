#include "terms/blur.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "terms/filters.hpp"
#include "terms/stencils.hpp"

namespace proxsplit {
namespace detail {

BlurLayout::BlurLayout(const Shape& picture, const Shape& kernel, Boundary edge)
    : boundary(edge), frame(picture), reached(picture), grid(picture) {
  require<InvalidData>(kernel.channels == 1 || kernel.channels == picture.channels, "a PSF of ", kernel.channels,
                       " channels does not fit a picture of ", picture.channels);
  if (boundary == Boundary::periodic) return;
  Triple reach{};
  Triple padded{};
  for (int a = 0; a < 3; ++a) {
    const Index size = extents(kernel)[a];
    origin[a] = size - 1 - size / 2;
    reach[a] = extents(picture)[a] + size - 1;
    padded[a] = backend::fast_length(reach[a]);
  }
  reached = shape_of(reach, picture.channels);
  grid = shape_of(padded, picture.channels);
}

Blur::Blur(Context context, HostKernel kernel, const BlurLayout& layout)
    : context_(std::move(context)), kernel_(std::move(kernel)), layout_(layout) {}

Blur::Blur(Context context, const Psf& psf, const BlurLayout& layout, const Placement& placement)
    : Blur(std::move(context), {psf.shape, psf.values}, layout) {
  if (psf.field.empty()) return;
  magnitudes_ = varying_ = std::make_shared<const VaryingBlur>(context_, psf, layout, placement);
  const auto dips = [](const Psf& one) { return std::ranges::min(one.values) < 0; };
  if (std::ranges::none_of(psf.field, [&](const std::vector<Psf>& row) { return std::ranges::any_of(row, dips); }))
    return;
  Psf positive = psf;
  for (std::vector<Psf>& row : positive.field) {
    for (Psf& one : row) std::ranges::for_each(one.values, [](double& value) { value = std::abs(value); });
  }
  magnitudes_ = std::make_shared<const VaryingBlur>(context_, positive, layout, placement);
}

Array Blur::operator()(const Array& sharp) const {
  if (!varying_) return convolved(sharp, transfer());
  Array blurred;
  varying_->apply(sharp, blurred);
  return blurred;
}

Array Blur::step_towards(const Array& residual, double pull) const {
  Array step;
  if (varying_) {
    step = Array(context_, residual.shape());
    varying_->correct(step, residual, pull);
  } else {
    filter(pixel::Correct<1>{{}, as_complex_spectrum(transfer()), as_real_spectrum(power()), pull}, residual, step);
  }
  return step;
}

std::shared_ptr<const Blur> Blur::on_periodic_grid(const Shape& grid) const {
  return std::make_shared<const Blur>(context_, kernel_, BlurLayout(grid, kernel_.shape, Boundary::periodic));
}

void Blur::make_spectra() const {
  if (!transfer_.empty()) return;
  const Array placed = place_at_origin(context_, kernel_, layout_.grid);
  power_ = real_spectrum(context_, placed.shape());
  add_power(placed, power_);
  transfer_ = spectrum_of(placed);
}

const Array& Blur::transfer() const {
  make_spectra();
  return transfer_;
}

const Array& Blur::power() const {
  make_spectra();
  return power_;
}

const Array& Blur::gradient_power() const {
  if (gradient_power_.empty())
    gradient_power_ = stencil_symbol(context_, gradient_stencil({0, 1}, {1, 1, 1}), layout_.grid);
  return gradient_power_;
}

double Blur::norm() const {
  if (norm_) return *norm_;
  if (varying_) return *(norm_ = bound_on_norm(field_on_grid(magnitudes_, {})));
  if (std::ranges::any_of(kernel_.values, [](double v) { return v < 0; }))
    return *(norm_ = std::sqrt(largest_of(power())));
  // Without negative entries the norm is the sum, free of the transform's rounding.
  double largest = 0;
  for (auto plane = kernel_.values.begin(); plane != kernel_.values.end(); plane += kernel_.shape.pixels()) {
    largest = std::max(largest, std::accumulate(plane, plane + kernel_.shape.pixels(), 0.0));
  }
  return *(norm_ = largest);
}

/// The root of the largest sum of a row times that of a column.
double Blur::bound_on_norm(const Operator& positive) const {
  const auto largest_sum = [&](const Operator& op) {
    return largest_of(applied(op, filled_like(Array::uninitialized(context_, op.domain()), 1)));
  };
  return std::sqrt(largest_sum(positive) * largest_sum(adjoint_of(positive))) * (1 + 100 * rounding_unit(context_));
}

Operator Blur::field_on_grid(const std::shared_ptr<const VaryingBlur>& blur, std::optional<double> norm) const {
  const auto by = [&](void (VaryingBlur::*map)(const Array&, Array&) const) {
    return [=, context = context_, grid = layout_.grid](const Array& in, Array& out) {
      require(in.context() == context, "the convolution belongs to another context");
      Array planes = out.part(0, grid);
      (*blur.*map)(in.part(0, grid), planes);
    };
  };
  return Operator({layout_.grid, layout_.grid, by(&VaryingBlur::apply), by(&VaryingBlur::adjoint), norm});
}

Operator Blur::on_grid() const {
  if (varying_) return field_on_grid(varying_, norm());
  make_spectra();
  const auto transfer = std::make_shared<const Array>(alias(transfer_));
  const auto power = std::make_shared<const Array>(alias(power_));
  const auto convolve = [transfer](double sign) {
    return [=](const Array& in, Array& out) {
      require(in.context() == transfer->context(), "the convolution belongs to another context");
      filter(pixel::Convolve{{}, as_complex_spectrum(*transfer), sign}, in, out);
    };
  };
  const auto solve_shifted = [power, grid = layout_.grid](const Array& in, double step, Array& out) {
    Array gain = step * *power;
    clamp(gain, 1, HUGE_VAL, gain, 1);
    invert(gain);
    filter(pixel::Filter{{}, as_real_spectrum(gain)}, in.part(0, grid), out);
  };
  return Operator({layout_.grid, layout_.grid, convolve(1), convolve(-1), norm(), solve_shifted});
}

double Blur::mirrored_norm() const {
  if (mirrored_norm_) return *mirrored_norm_;
  if (varying_) {
    return *(mirrored_norm_ = bound_on_norm(layout_.crop() * field_on_grid(magnitudes_, {}) *
                                            layout_.extend(pixel::Extension::mirror)));
  }
  // Collatz–Wielandt: for M = |A|'|A| and any positive v, max(Mv / v) bounds the largest eigenvalue from above, and
  // power iteration tightens the bound. Plain power iteration would approach from below, and slowly.
  HostKernel magnitudes = kernel_;
  for (double& value : magnitudes.values) value = std::abs(value);
  const Blur positive(context_, magnitudes, layout_);
  const Operator mirrored = layout_.crop() * positive.on_grid() * layout_.extend(pixel::Extension::mirror);
  Array v = Array::uninitialized(context_, layout_.frame);
  v.fill(1);
  const double unmirrored = positive.norm() * positive.norm();
  const double noise = 100 * rounding_unit(v.context());
  double bound = HUGE_VAL;
  for (int i = 0; i < 16; ++i) {
    const Array image = applied_adjoint(mirrored, applied(mirrored, v));
    apply_binary(pixel::Operation::quotient, image, v, v);
    const double previous = std::exchange(bound, std::min(bound, largest_of(v)));
    if (bound <= unmirrored * (1 + noise)) return *(mirrored_norm_ = positive.norm());
    if (bound > 0.99 * previous) break;
    v = (1 / largest_of(image)) * image;
    clamp(v, 1e-2, HUGE_VAL, v);  // keeps rounding errors out of the ratio
  }
  return *(mirrored_norm_ = std::sqrt(bound * (1 + noise)));
}

}  // namespace detail

Operator convolution(Shape shape, const Array& kernel, Boundary boundary) {
  return convolution(kernel.context(), shape, {kernel.shape(), kernel.to_vector()}, boundary);
}

Operator convolution(const Context& context, Shape shape, const Psf& psf, Boundary boundary) {
  using namespace detail;
  const auto fits = [&](const Psf& one) {
    return one.shape == psf.shape && std::ssize(one.values) == psf.shape.size();
  };
  const auto whole_row = [&](const std::vector<Psf>& row) {
    return !row.empty() && row.size() == psf.field.front().size() && std::ranges::all_of(row, fits);
  };
  require(fits(psf) && std::ranges::all_of(psf.field, whole_row),
          "a PSF needs as many values as its shape says, and a field needs full rows of that shape");
  const BlurLayout layout(shape, psf.shape, boundary);
  const Blur blur(context, psf, layout, {extents(shape)});
  if (boundary == Boundary::periodic) return blur.on_grid();
  if (boundary == Boundary::unknown)
    return layout.crop() * blur.on_grid() * window(layout.reached, extents(layout.grid), {});
  Operator::Definition mirrored =
      (layout.crop() * blur.on_grid() * layout.extend(pixel::Extension::mirror)).definition();
  mirrored.norm = blur.mirrored_norm();
  return Operator(std::move(mirrored));
}

}  // namespace proxsplit
