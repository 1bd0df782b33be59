#include "terms/blur.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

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
  if (std::ranges::any_of(kernel_.values, [](double v) { return v < 0; }))
    return *(norm_ = std::sqrt(largest_of(power())));
  // Without negative entries the norm is the sum, free of the transform's rounding.
  double largest = 0;
  for (auto plane = kernel_.values.begin(); plane != kernel_.values.end(); plane += kernel_.shape.pixels()) {
    largest = std::max(largest, std::accumulate(plane, plane + kernel_.shape.pixels(), 0.0));
  }
  return *(norm_ = largest);
}

Operator Blur::on_grid() const {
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
  using namespace detail;
  const BlurLayout layout(shape, kernel.shape(), boundary);
  const Blur blur(kernel.context(), {kernel.shape(), kernel.to_vector()}, layout);
  if (boundary == Boundary::periodic) return blur.on_grid();
  if (boundary == Boundary::unknown)
    return layout.crop() * blur.on_grid() * window(layout.reached, extents(layout.grid), {});
  Operator::Definition mirrored =
      (layout.crop() * blur.on_grid() * layout.extend(pixel::Extension::mirror)).definition();
  mirrored.norm = blur.mirrored_norm();
  return Operator(std::move(mirrored));
}

}  // namespace proxsplit
