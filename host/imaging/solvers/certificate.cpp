#include "imaging/solvers/certificate.hpp"

#include <algorithm>

namespace proxsplit::detail {
namespace {

/// Up to a constant, the inverse of L'L with zero differences across the edge: a periodic solve on the mirrored
/// picture.
Operator poisson_solver(const Context& context, const Regularization& r, const Shape& shape) {
  Triple doubled = extents(shape);
  for (Index& extent : doubled) extent *= extent > 1 ? 2 : 1;
  const Operator mirror = window(shape, doubled, {}, pixel::Extension::mirror);
  const auto gain =
      std::make_shared<Array>(stencil_symbol(context, gradient_stencil(r.axes(), r.spacing), mirror.range()));
  // At frequency 0 the symbol is 0 but for rounding. A constant does not matter, so any moderate gain will do.
  double longest = 1;
  for (int a = 0; a < 3; ++a) longest = std::max(longest, static_cast<double>(doubled[a]) * r.spacing[a]);
  clamp(*gain, 1 / (longest * longest), HUGE_VAL, *gain);
  invert(*gain);
  const auto divide = [gain](const Array& in, Array& out) {
    filter(pixel::Filter{{}, as_real_spectrum(*gain)}, in, out);
  };
  return window(mirror.range(), extents(shape), {}) * Operator({mirror.range(), mirror.range(), divide, divide}) *
         mirror;
}

}  // namespace

Certificate::Certificate(const Model& model) : model_(model), ball_(model.regularization.penalty().function()) {
  const Regularization& r = model.regularization;
  origin_ = {r.domain.x0, r.domain.y0, r.domain.z0};
  domain_ = {r.domain.x1 - r.domain.x0, r.domain.y1 - r.domain.y0, r.domain.z1 - r.domain.z0, r.grid.channels};
  gradient_ = stencil_operator(gradient_stencil(r.axes(), r.spacing), domain_, whole(domain_));
  if (model.known) {
    for (Index c = 0; c < domain_.channels; ++c) {
      known_range_.push_back({-largest_of(channel(*model.known, c), -1), largest_of(channel(*model.known, c))});
    }
    return;
  }
  const Observation& observation = *model.observation;
  const Context& context = observation.y->context();
  blur_ = observation.blur->on_grid() * (model.mirrored() ? observation.blur->layout().extend(pixel::Extension::mirror)
                                                          : window(domain_, extents(r.grid), {}));
  poisson_ = poisson_solver(context, r, domain_);
  Array ones = uninitialized_like(*observation.y);
  ones.fill(1);
  apply_binary(pixel::Operation::misfit, ones, Array(0.0 * *observation.y), observed_);
}

double Certificate::arrays(const Outline& outline) {
  const double axes = outline.regularization.components();
  return outline.boundary ? 12 + 5 * axes + 5 * std::exp2(axes) : 4 * axes;  // the Poisson solve doubles every axis
}

Array Certificate::on_domain(const Array& array) const {
  if (extents(array.shape()) == extents(domain_)) return array;
  return applied(window(array.shape(), extents(domain_), origin_), array);
}

double Certificate::relative_gap(Solver& solver, double objective) {
  Array u;
  const Regularization& r = model_.regularization;
  const Operator support = stencil_support(gradient_stencil(r.axes(), r.spacing), domain_, whole(domain_));
  ball_.conjugate_prox(applied(support, on_domain(solver.dual())), 1, u);
  const double bound =
      model_.known ? inpainting_bound(u) : deblurring_bound(on_domain(solver.estimate()), std::move(u));
  // The objective and the bound are both sums of rounded terms.
  const double rounding = 16 * rounding_unit(solver.algorithm->solution().context());
  best_ = std::max(best_, bound * (1 - rounding));
  if (objective == 0) return 0;
  return best_ > 0 ? std::max(objective * (1 + rounding) - best_, 0.0) / best_ : HUGE_VAL;
}

double Certificate::inpainting_bound(const Array& u) const {
  // TV(x) ≥ ⟨L'u, x⟩, and some minimiser lies within the range of the known values.
  const Array d = applied_adjoint(gradient_, u);
  std::vector<Asked> parts;
  for (Index c = 0; c < domain_.channels; ++c) {
    const pixel::LeastPairing pairing{
        {}, field(channel(d, c)), field(channel(*model_.known, c)), known_range_[c].low, known_range_[c].high};
    parts.push_back(ask(d, pairing, pixels(d)));
  }
  return total_of(parts);
}

double Certificate::deblurring_bound(const Array& picture, Array u) const {
  const Array& y = *model_.observation->y;
  const double weight = model_.regularization.weight;
  Array residual;
  apply_binary(pixel::Operation::misfit, applied(blur_, picture), y, residual);

  // The dual needs A'p + L'u = t, where t is zero except on the faces of a box, and points inwards there.
  Array t(picture.context(), domain_);
  Array on_face = picture;
  if (model_.box) {
    const Array moved = picture - applied_adjoint(blur_, residual) - applied_adjoint(gradient_, u);
    clamp(moved, model_.box->low, model_.box->high, on_face);
    t = on_face - moved;
  }
  // L'u has no mean, so p must supply that of t.
  Array p = residual;
  for (Index c = 0; c < domain_.channels; ++c) {
    const Array weights = channel(observed_, c);
    channel(p, c) += (sum_of(channel(t, c)) - sum_of(channel(p, c))) / std::max(sum_of(weights), 1.0) * weights;
  }
  const Array wanted = t - applied_adjoint(blur_, p);
  Array mismatch;
  for (int round = 0; round < 4; ++round) {
    if (round > 0) ball_.conjugate_prox(Array(u), 1, u);
    mismatch = wanted - applied_adjoint(gradient_, u);
    u += applied(gradient_, applied(poisson_, mismatch));
  }
  mismatch = wanted - applied_adjoint(gradient_, u);
  const double longest = fold(u, pixel::PixelNorm<pixel::Maximised>{{}, field(u), channels_of(u), {}}, pixels(u));

  // The bound is s·linear − s²‖p‖²/2 for any s that keeps s·u in the ball. −⟨p, y⟩ is written around the current
  // picture, so that nothing large cancels. What rounding leaves of the constraint is charged as if the optimum were
  // a whole intensity scale away at every pixel.
  on_face -= picture;
  const double unmet =
      norm(mismatch) * model_.regularization.intensity_scale * std::sqrt(static_cast<double>(domain_.size()));
  const double linear = dot(p, residual) + dot(u, applied(gradient_, picture)) + dot(t, on_face) - unmet;
  const double squared = dot(p, p);
  const double s = std::clamp(squared > 0 ? linear / squared : 0.0, 0.0, longest > 0 ? weight / longest : 1.0);
  return s * linear - s * s * squared / 2;
}

}  // namespace proxsplit::detail
