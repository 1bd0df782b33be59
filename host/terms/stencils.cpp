#include "terms/stencils.hpp"

#include <numbers>

#include "terms/spectra.hpp"

namespace proxsplit {
namespace detail {
namespace {

using pixel::along;
using pixel::Box;
using pixel::StencilSum;

Box intersection(Box a, Box b) {
  return {std::max(a.x0, b.x0), std::min(a.x1, b.x1), std::max(a.y0, b.y0),
          std::min(a.y1, b.y1), std::max(a.z0, b.z0), std::min(a.z1, b.z1)};
}

Box shifted(Box box, pixel::Offset by) {
  return {box.x0 + by.x, box.x1 + by.x, box.y0 + by.y, box.y1 + by.y, box.z0 + by.z, box.z1 + by.z};
}

Box support(const std::vector<Tap>& taps, Box domain) {
  Box box = domain;
  for (const Tap& tap : taps) box = intersection(box, domain.reaching(tap.offset));
  return box;
}

std::vector<StencilSum> empty_sums(std::size_t components, const Shape& shape) {
  std::vector<StencilSum> sums(components);
  for (std::size_t k = 0; k < components; ++k) {
    sums[k].component = static_cast<int>(k);
    sums[k].channels = static_cast<int>(shape.channels);
  }
  return sums;
}

void add_tap(StencilSum& sum, StencilSum::Tap tap) { sum.taps.at(sum.count++) = tap; }

Operator::Map run_all(std::vector<StencilSum> sums, const Shape& shape) {
  return [sums = std::move(sums), shape](const Array& in, Array& out) {
    for (StencilSum sum : sums) {
      sum.in = field(in);
      sum.out = field(out);
      backend_of(in).launch(sum, grid_of(shape));
    }
  };
}

double squared_gradient_norm(const std::vector<int>& axes, Spacing spacing) {
  double sum = 0;
  for (const int axis : axes) {
    require(spacing[axis] > 0 && std::isfinite(spacing[axis]), "a spacing must be positive, not ", spacing[axis]);
    sum += 4 / (spacing[axis] * spacing[axis]);
  }
  return sum;
}

}  // namespace

std::vector<int> active_axes(const Shape& shape) {
  std::vector<int> axes;
  if (shape.width > 1) axes.push_back(0);
  if (shape.height > 1) axes.push_back(1);
  if (shape.depth > 1) axes.push_back(2);
  return axes.empty() ? std::vector{0} : axes;
}

Stencil gradient_stencil(const std::vector<int>& axes, Spacing spacing) {
  Stencil stencil{.norm = std::sqrt(squared_gradient_norm(axes, spacing))};
  for (const int axis : axes) stencil.outputs.push_back({{1 / spacing[axis], along(axis)}, {-1 / spacing[axis]}});
  return stencil;
}

Stencil hessian_stencil(const std::vector<int>& axes, Spacing spacing) {
  Stencil stencil{.norm = squared_gradient_norm(axes, spacing)};
  for (const int a : axes) {
    const double w = 1 / (spacing[a] * spacing[a]);
    stencil.outputs.push_back({{w, along(a)}, {-2 * w}, {w, -along(a)}});
  }
  for (const int a : axes) {
    for (const int b : axes) {
      const double w = std::numbers::sqrt2 / (spacing[a] * spacing[b]);
      if (a < b) stencil.outputs.push_back({{w, along(a) + along(b)}, {-w, along(a)}, {-w, along(b)}, {w}});
    }
  }
  return stencil;
}

std::array<Stencil, 2> tgv_stencils(const std::vector<int>& axes, Spacing spacing) {
  const int count = static_cast<int>(axes.size());
  Stencil first = gradient_stencil(axes, spacing);
  Stencil second{.inputs = 1 + count, .norm = first.norm};
  first.inputs = 1 + count;
  first.norm = std::hypot(first.norm, 1.0);
  // w lives between the samples, like the differences, so its derivative is that of the Hessian when w = ∇x.
  for (int i = 0; i < count; ++i) {
    const double w = 1 / spacing[axes[i]];
    first.outputs[i].push_back({-1, {}, 1 + i});
    second.outputs.push_back({{w, {}, 1 + i}, {-w, -along(axes[i]), 1 + i}, {0, along(axes[i]), 1 + i}});
  }
  for (int i = 0; i < count; ++i) {
    for (int j = i + 1; j < count; ++j) {
      const double wi = 1 / (std::numbers::sqrt2 * spacing[axes[i]]);
      const double wj = 1 / (std::numbers::sqrt2 * spacing[axes[j]]);
      second.outputs.push_back(
          {{wj, along(axes[j]), 1 + i}, {-wj, {}, 1 + i}, {wi, along(axes[i]), 1 + j}, {-wi, {}, 1 + j}});
    }
  }
  return {first, second};
}

Operator stencil_operator(const Stencil& stencil, const Shape& shape, std::optional<Box> domain) {
  std::vector<StencilSum> forward = empty_sums(stencil.outputs.size(), shape);
  std::vector<StencilSum> backward = empty_sums(stencil.inputs, shape);
  for (StencilSum& sum : forward) {
    const std::vector<Tap>& taps = stencil.outputs[sum.component];
    const Box box = domain ? support(taps, *domain) : whole(shape);
    for (const Tap& tap : taps) {
      if (tap.weight == 0) continue;  // it only narrows the support
      add_tap(sum, {tap.weight, tap.input, tap.offset, box});
      add_tap(backward[tap.input], {tap.weight, sum.component, -tap.offset, domain ? shifted(box, tap.offset) : box});
    }
  }
  return Operator({shape.with_channels(shape.channels * stencil.inputs),
                   shape.with_channels(shape.channels * std::ssize(stencil.outputs)),
                   run_all(std::move(forward), shape), run_all(std::move(backward), shape), stencil.norm});
}

Operator stencil_support(const Stencil& stencil, const Shape& shape, Box domain) {
  std::vector<StencilSum> sums = empty_sums(stencil.outputs.size(), shape);
  for (StencilSum& sum : sums) add_tap(sum, {1.0, sum.component, {}, support(stencil.outputs[sum.component], domain)});
  const Shape range = shape.with_channels(shape.channels * std::ssize(sums));
  return Operator({range, range, run_all(sums, shape), run_all(sums, shape), 1.0});
}

Array stencil_symbol(const Context& context, const Stencil& stencil, const Shape& shape) {
  // A sum of squares, because 2 − 2cos θ in float would lose the low frequencies.
  Array symbol = real_spectrum(context, shape.with_channels(1));
  for (const std::vector<Tap>& taps : stencil.outputs) {
    std::vector<double> weights(27);
    for (const Tap& tap : taps) weights[13 + 9 * tap.offset.z + 3 * tap.offset.y + tap.offset.x] += tap.weight;
    add_power(place_at_origin(context, {{3, 3, 3}, weights}, shape), symbol);
  }
  return symbol;
}

}  // namespace detail

Operator gradient(Shape shape, Spacing spacing) {
  return detail::stencil_operator(detail::gradient_stencil(detail::active_axes(shape), spacing), shape,
                                  detail::whole(shape));
}

Operator hessian(Shape shape, Spacing spacing) {
  return detail::stencil_operator(detail::hessian_stencil(detail::active_axes(shape), spacing), shape,
                                  detail::whole(shape));
}

}  // namespace proxsplit
