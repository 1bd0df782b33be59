#include "imaging/priors/regularization.hpp"

namespace proxsplit::detail {
namespace {

Stencil steered_stencil() {
  using pixel::Steered;
  constexpr double m = Steered::mixed_weight;
  constexpr double g = Steered::gradient_weight;
  // The taps of weight zero confine the second differences to where the whole 3×3 neighbourhood fits.
  return {.outputs = {{{1, {1, 0}}, {-2}, {1, {-1, 0}}, {0, {1, 1}}, {0, {-1, -1}}},
                      {{m, {1, 1}}, {-m, {-1, 1}}, {-m, {1, -1}}, {m, {-1, -1}}},
                      {{1, {0, 1}}, {-2}, {1, {0, -1}}, {0, {1, 1}}, {0, {-1, -1}}},
                      {{g, {1, 0}}, {-g}},
                      {{g, {0, 1}}, {-g}}},
          .norm = std::sqrt(32 + 8 * g * g)};  // the symbol peaks at the highest frequency, where xy vanishes
}

}  // namespace

Penalty Regularization::penalty() const {
  // The norm spans the channels, so the threshold grows with them.
  const double unit = intensity_scale * std::sqrt(static_cast<double>(grid.channels));
  if (kind == Regularizer::steered) return {weight, 0.02 * unit};
  if (kind == Regularizer::soft) return {weight, 0.2 * unit};
  return {weight, kind == Regularizer::huber ? 0.01 * unit : 0, kind == Regularizer::anisotropic};
}

std::vector<Regularization::Summand> Regularization::summands() const {
  if (kind == Regularizer::steered) return {{steered_stencil(), penalty()}};
  if (kind == Regularizer::hessian) return {{hessian_stencil(axes(), spacing), penalty()}};
  if (kind != Regularizer::tgv) return {{gradient_stencil(axes(), spacing), penalty()}};
  const auto [first, second] = tgv_stencils(axes(), spacing);
  return {{first, {weight}}, {second, {2 * weight}}};
}

std::vector<Term> Regularization::terms() const {
  if (kind == Regularizer::steered) {
    const Operator differences = stencil_operator(steered_stencil(), grid, domain);
    const auto weigh = [*this](pixel::Weighting weighting) {
      return [*this, weighting](const Array& in, Array& out) { steer(weighting, in, out); };
    };
    const Operator weights({differences.range(), differences.range(), weigh(pixel::Weighting::forward),
                            weigh(pixel::Weighting::adjoint), 1.0});
    return {{penalty().function(), weights * differences}};
  }
  std::vector<Term> all;
  for (const Summand& summand : summands())
    all.push_back({summand.penalty.function(), stencil_operator(summand.stencil, grid, domain)});
  return all;
}

double Regularization::components() const {
  Index count = variable_shape().channels / grid.channels - 1;
  for (const Summand& summand : summands()) count += std::ssize(summand.stencil.outputs);
  return static_cast<double>(count);
}

Shape Regularization::variable_shape() const {
  return grid.with_channels(grid.channels * (kind == Regularizer::tgv ? 1 + std::ssize(axes()) : 1));
}

Array Regularization::variable_from(Array picture) const {
  if (variable_shape() == grid) return picture;
  Array variable(picture.context(), variable_shape());
  picture_in(variable) += picture;
  return variable;
}

Function Regularization::on_variable(const Function& function) const {
  if (variable_shape() == grid || !function) return function;
  return separable_sum({function, {}}, {grid, grid.with_channels(variable_shape().channels - grid.channels)});
}

Operator Regularization::on_variable(const Operator& op) const {
  if (variable_shape() == grid) return op;
  const auto apply = [*this, op](const Array& in, Array& out) { op.apply(picture_in(in), out); };
  const auto adjoint = [*this, op](const Array& in, Array& out) {
    out.fill(0);
    Array picture = picture_in(out);
    op.adjoint(in, picture);
  };
  return Operator({variable_shape(), op.range(), apply, adjoint, op.definition().norm});
}

double Regularization::value(const Array& variable) const {
  const auto roughness = [&]<class Differences>(Differences differences) {
    const pixel::Roughness<Differences> kernel{
        {}, field(variable), channels_of(variable), differences, penalty().norm()};
    return summands().front().penalty.weight * fold(variable, kernel, grid_of(grid));
  };
  if (kind == Regularizer::steered) return roughness(steered());
  if (fusable()) return grid.depth > 1 ? roughness(gradient<3>()) : roughness(gradient<2>());
  std::vector<std::pair<double, Asked>> parts;
  for (const Summand& summand : summands()) {
    const Array differences = applied(stencil_operator(summand.stencil, grid, domain), variable);
    const pixel::PixelNorm<pixel::Summed> norm{
        {}, field(differences), channels_of(differences), summand.penalty.norm()};
    parts.emplace_back(summand.penalty.weight, ask(differences, norm, pixels(differences)));
  }
  double total = 0;
  for (const auto& [factor, sum] : parts) total += factor * sum;
  return total;
}

bool Regularization::fusable() const {
  if (kind == Regularizer::hessian || kind == Regularizer::tgv || (spacing[1] != 1 && kind != Regularizer::steered))
    return false;
  return grid.channels == 1 || (grid.channels == 3 && grid.depth == 1);
}

void Regularization::steer(pixel::Weighting weighting, const Array& in, Array& out) const {
  backend_of(in).launch(pixel::Steer{{}, field(out), field(in), static_cast<int>(grid.channels), steered(), weighting},
                        pixels(in));
}

void smooth(Array& planes, Array& spare, double variance) {
  const int passes = static_cast<int>(std::ceil(variance / 0.6));
  for (int i = 0; i < passes; ++i) {
    prepare(spare, planes.context(), planes.shape());
    backend_of(planes).launch(
        pixel::Smooth{field(spare), field(planes), channels_of(planes), whole(planes.shape()), variance / passes},
        grid_of(planes.shape()));
    std::swap(planes, spare);
  }
}

std::shared_ptr<const Array> steering_for(const Array& picture, double intensity_scale, bool follow) {
  const double picture_variance = 0.25;
  const double window_variance = 8.0;
  const double faint_edge = 0.008;
  const double least_anisotropy = 0.1;
  const Shape& shape = picture.shape();
  backend::Backend& backend = backend_of(picture);
  Array tensor(picture.context(), shape.with_channels(3));
  if (follow) {
    Array smoothed = picture;
    Array spare;
    smooth(smoothed, spare, picture_variance);
    const double unit = faint_edge * intensity_scale * std::sqrt(static_cast<double>(shape.channels));
    backend.launch(
        pixel::GradientProducts{field(tensor), field(smoothed), channels_of(picture), whole(shape), 1 / unit},
        grid_of(shape));
    spare = Array();
    smooth(tensor, spare, window_variance);
  }
  Array steering = Array::uninitialized(picture.context(), shape.with_channels(4));
  backend.launch(pixel::SteeringFromTensor{{}, field(steering), field(tensor), least_anisotropy}, pixels(picture));
  return std::make_shared<const Array>(std::move(steering));
}

}  // namespace proxsplit::detail
