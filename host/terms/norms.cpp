#include "terms/pixel_functions.hpp"

namespace proxsplit {

using namespace detail;

namespace {

void project_or_shrink(const Array& in, pixel::DualBall ball, bool shrink, Array& out) {
  backend_of(in).launch(pixel::ProjectOrShrink{{}, field(out), field(in), channels_of(in), ball, shrink}, pixels(in));
}

void require_weight(double weight) {
  require(weight >= 0 && std::isfinite(weight), "a weight must be finite and not negative, but is ", weight);
}

}  // namespace

Function Penalty::function() const {
  require_weight(weight);
  Function::Definition definition;
  definition.value = [*this](const Array& x) {
    return weight * fold(x, pixel::PixelNorm<pixel::Summed>{{}, field(x), channels_of(x), norm()}, pixels(x));
  };
  definition.prox = [*this](const Array& in, double step, Array& out) {
    project_or_shrink(in, shrinkage(step), true, out);
  };
  definition.conjugate_prox = [*this](const Array& in, double step, Array& out) {
    project_or_shrink(in, dual_ball(step), false, out);
  };
  if (smoothing > 0) {
    definition.lipschitz = weight / smoothing;
    definition.gradient = [*this](const Array& in, Array& out) {
      project_or_shrink(in, {weight, weight / smoothing, separable}, false, out);
    };
  }
  return Function(std::move(definition));
}

Function l1_norm(double weight) { return Penalty{.weight = weight, .separable = true}.function(); }

Function l12_norm(double weight) { return Penalty{weight}.function(); }

Function huber(double threshold, double weight) {
  require(threshold > 0 && std::isfinite(threshold), "the Huber threshold must be positive, not ", threshold);
  return Penalty{weight, threshold}.function();
}

Function l2_norm(double weight) {
  require_weight(weight);
  return Function({.value = [=](const Array& x) { return weight * norm(x); },
                   .prox =
                       [=](const Array& in, double step, Array& out) {
                         const double length = norm(in);
                         out = (length > step * weight ? 1 - step * weight / length : 0.0) * in;
                       }});
}

Function squared_l2_norm(double weight) {
  require_weight(weight);
  return Function({.value = [=](const Array& x) { return weight / 2 * dot(x, x); },
                   .prox = [=](const Array& in, double step, Array& out) { out = 1 / (1 + step * weight) * in; },
                   .gradient = [=](const Array& in, Array& out) { out = weight * in; },
                   .lipschitz = weight,
                   .quadratic = true,
                   .affine_prox = true});
}

Function linear(Array coefficients) {
  const auto c = std::make_shared<const Array>(std::move(coefficients));
  return Function({.value = [c](const Array& x) { return dot(*c, x); },
                   .prox = [c](const Array& in, double step, Array& out) { out = in - step * *c; },
                   .gradient = [c](const Array& /*in*/, Array& out) { out = Combination(*c); },
                   .lipschitz = 0.0,
                   .quadratic = true,
                   .affine_prox = true});
}

}  // namespace proxsplit
