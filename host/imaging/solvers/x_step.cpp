#include "imaging/solvers/x_step.hpp"

#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// The part of the x-step's symbol that does not come from the differences.
Array other_symbols(const Model& model, const Penalties& penalties, const Context& context) {
  Array symbol = real_spectrum(context, model.regularization.grid.with_channels(1));
  if (model.observation)
    symbol = Array((splits_data(model) ? penalties.data : penalties.tau) * model.observation->blur->power());
  clamp(symbol, 0, HUGE_VAL, symbol, splits_picture(model) ? penalties.constraint : 0);
  return symbol;
}

/// 1 / (others + differences), where the second has one channel.
Array inverse_of_sum(Array others, const Array& differences) {
  for (Index c = 0; c < others.shape().channels; ++c) channel(others, c) += differences;
  invert(others);
  return others;
}

/// 1 / (1 + factor·symbol)
Array resolvent(const Array& symbol, double factor) {
  Array gain = factor * symbol;
  clamp(gain, 1, HUGE_VAL, gain, 1);
  invert(gain);
  return gain;
}

Model on_periodic_grid(Model model, Triple extent) {
  model.regularization.grid = shape_of(extent, model.regularization.grid.channels);
  model.observation->blur = model.observation->blur->on_periodic_grid(model.regularization.grid);
  return model;
}

/// How far along each axis the gain's kernel stands above its rounding errors.
Triple reach_of_gain(const Model& model, const Penalties& penalties, const Context& context) {
  const Array gain = plain_gain(model, penalties, context);
  const Shape grid = model.regularization.grid.with_channels(gain.shape().channels);
  const Array impulse = place_at_origin(context, {{.channels = grid.channels}, std::vector(grid.channels, 1.0)}, grid);
  const std::vector<double> kernel = filtered(gain, impulse).to_vector();
  const double negligible = rounding_unit(context) * std::ranges::max(kernel);
  Triple reach{};
  for (Index i = 0; i < grid.size(); ++i) {
    if (std::abs(kernel[i]) <= negligible) continue;
    const Triple place{i % grid.width, i / grid.width % grid.height, i / (grid.width * grid.height) % grid.depth};
    for (int a = 0; a < 3; ++a) reach[a] = std::max(reach[a], std::min(place[a], extents(grid)[a] - place[a]));
  }
  return reach;
}

}  // namespace

Operator split_differences(const Regularization& r, const Penalties& penalties) {
  if (r.kind != Regularizer::tgv) return r.periodic_differences();
  return stack({r.periodic_differences(),
                std::sqrt(penalties.second) * stencil_operator(r.summands()[1].stencil, r.grid, std::nullopt)});
}

Array plain_gain(const Model& model, const Penalties& penalties, const Context& context) {
  const Regularization& r = model.regularization;
  const bool tgv = r.kind == Regularizer::tgv;
  Array symbol = stencil_symbol(context, tgv ? gradient_stencil(r.axes(), r.spacing) : r.summands()[0].stencil, r.grid);
  if (tgv) {
    const Array squared = binary(pixel::Operation::product, symbol, Array(penalties.second * symbol));
    symbol = binary(pixel::Operation::product, squared, resolvent(symbol, penalties.second));
  }
  return inverse_of_sum(other_symbols(model, penalties, context), symbol);
}

/// With S the symbol of the gradient D, the symmetrised derivative has E'E = (S + DD')/2, so w can be eliminated: first
/// x, then q = D'w, then w.
Operator::Map tgv_inverse(const Model& model, const Penalties& penalties, const Context& context) {
  const Regularization& r = model.regularization;
  const Stencil stencil = gradient_stencil(r.axes(), r.spacing);
  const Operator d = stencil_operator(stencil, r.grid, std::nullopt);
  const Array symbol = stencil_symbol(context, stencil, r.grid);
  const double beta = penalties.second;
  struct Gains {
    Array full, half, ratio, x;
  };
  const auto gains = std::make_shared<Gains>(Gains{resolvent(symbol, beta), resolvent(symbol, beta / 2)});
  apply_binary(pixel::Operation::product, symbol, gains->full, gains->ratio);
  gains->x = plain_gain(model, penalties, context);
  return [=](const Array& right_side, Array& out) {
    const Array field_side = right_side.part(r.grid.size(), d.range());
    Array x = r.picture_in(out);
    Array w = out.part(r.grid.size(), d.range());
    Array q = filtered(gains->full, applied_adjoint(d, field_side));
    x = r.picture_in(right_side) + q;
    filter(pixel::Filter{{}, as_real_spectrum(gains->x)}, x, x);
    q = x - beta / 2 * (q + filtered(gains->ratio, x));
    d.apply(q, w);
    w += field_side;
    filter(pixel::Filter{{}, as_real_spectrum(gains->half)}, w, w);
  };
}

VaryingXStep::VaryingXStep(const VaryingBlur& blur, const Stencil& stencil, const Array& like, double on_picture)
    : blur_(blur),
      symbol_(stencil_symbol(like.context(), stencil, blur.patches())),
      whole_symbol_(stencil_symbol(like.context(), stencil, like.shape())),
      softening_(uninitialized_like(whole_symbol_)) {
  clamp(symbol_, 0, HUGE_VAL, symbol_, on_picture);
  clamp(whole_symbol_, 0, HUGE_VAL, whole_symbol_, on_picture);
  clamp(whole_symbol_, 0, HUGE_VAL, softening_, lift);
  softening_ = reciprocal_of(root_of(softening_));
}

void VaryingXStep::operator()(const Array& right_side, const Array& b, double pull, double rho, Array& x,
                              Array& blurred) {
  for (const auto& [now, start] : {std::pair(&x, &start_), std::pair(&blurred, &blurred_start_)}) {
    if (rho == 1) break;
    if (!start->empty()) *now = rho * *now + (1 - rho) * *start;
    *start = *now;
  }
  const Strain strain{uninitialized_like(x), symbol_, lift};
  engine(x.context())
      .fourier(x.shape())
      .transform(pixel::FilterDifference{{}, as_real_spectrum(softening_), as_real_spectrum(whole_symbol_)},
                 grid_of(x.shape()), {field(right_side), field(x)}, {field(strain.softened)});
  blurred = b - blurred;
  blur_.correct(x, blurred, pull, &strain);
  blur_.apply(x, blurred);
}

Model on_quickest_grid(const Model& model, const Penalties& penalties) {
  if (model.observation->blur->varying() != nullptr) return model;
  const Shape& grid = model.regularization.grid;
  Triple extent = extents(grid);
  if (std::ranges::all_of(extent, backend::is_smooth) || model.regularization.kind == Regularizer::tgv) return model;
  // The kernel does not depend on the grid, so a small one serves to measure it.
  Triple probe{};
  for (int a = 0; a < 3; ++a) probe[a] = backend::fast_length(std::min<Index>(extent[a], grid.depth > 1 ? 96 : 512));
  const Triple reach = reach_of_gain(on_periodic_grid(model, probe), penalties, model.observation->y->context());
  const Triple blur = extents(model.observation->blur->kernel_shape());
  for (int a = 0; a < 3; ++a) {
    Triple continued = extent;
    continued[a] = backend::fast_length(extent[a] + 2 * (reach[a] + blur[a]));
    const bool dies_out = 2 * reach[a] < probe[a] * 7 / 8;
    const bool pays = !backend::is_smooth(extent[a]) && shape_of(continued, 1).pixels() <= 2 * grid.pixels();
    if (dies_out && pays) extent = continued;
  }
  return extent == extents(grid) ? model : on_periodic_grid(model, extent);
}

}  // namespace proxsplit::detail
