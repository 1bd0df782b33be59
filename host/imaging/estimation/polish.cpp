#include "imaging/estimation/polish.hpp"

#include "imaging/capture/light.hpp"
#include "imaging/choice/choose.hpp"
#include "imaging/estimation/canvas.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/planes.hpp"
#include "imaging/solvers/restoration.hpp"
#include "terms/stencils.hpp"

namespace proxsplit::detail {
namespace {

// The tracer has learnt from planes with the numbers in this file, so none can change without training it again.

/// In the frame, and on the scale of the grey picture.
struct Explanation {
  Array scene, residual;
};

Explanation explained(Workers& workers, const Grey& picture, const Psf& path) {
  // In sRGB whatever its file's curve was, which spares a trial of that.
  Grey in_srgb = picture.with({}, {});
  if (picture.encoding) in_srgb.encoding.emplace();
  const Array stored = in_srgb.stored(picture.light);
  const Masked input{view_of(stored)};
  constexpr int enough_for_lamps = 50;
  const DeblurOptions options{.regularizer = Regularizer::texture,
                              .run = {.max_iterations = enough_for_lamps},
                              .white = ragged_share * curve_of(in_srgb.encoding).to_stored(picture.range.high),
                              .outliers = Outliers::keep,
                              .gamma = picture.encoding ? Gamma::srgb : Gamma::linear};
  const auto psf = std::make_shared<const Psf>(path);
  Recipe recipe = choose_recipe(workers, survey_of(input, trial_extent(stored.shape(), path.shape)), psf, options);
  recipe.prior.finish = Finish::trained;
  const Model model = observe(workers.first(), input, Boundary::unknown, recipe).value();
  const Array scene = restore_piece({workers.first(), {}, {}}, model, recipe, {}).picture;
  const Observation& observation = *model.observation;
  const Array blurred = convolved(scene, observation.blur->transfer());
  const Operator framed = 1 / picture.unit * observation.blur->layout().crop();
  return {applied(framed, scene), applied(framed, Array(observation.completed(blurred) - blurred))};
}

/// The differences of both, weighted, in two planes each.
struct Edges {
  Array scene, residual;
  double count;
};

Edges edges_of(const Explanation& explanation, const Grey& picture, const Psf& path) {
  const PeriodicGrey canvas(picture, path.shape);
  Array trust = canvas.surrounded_by_data(path);
  // The frame's own edge is no edge of the scene.
  trust = where(softened(canvas.known, 1), 0.95, trust, 0.0);
  trust =
      away_from_clipped(std::move(trust), canvas.padded(picture.clipped), 0.06 * static_cast<double>(path.shape.width));
  const Array weights = in_two_planes(product_of(trust, canvas.balance_of_edges()));
  const auto weighted = [&](const Array& frame) {
    return product_of(weights, applied(canvas.differences, canvas.padded(frame)));
  };
  return {weighted(explanation.scene), weighted(explanation.residual), sum_of(trust)};
}

/// Spectra on a periodic grid twice as wide as the path's square.
class Lags {
 public:
  Lags(const Context& context, Index side)
      : side_(side), grid_{backend::fast_length(2 * side), backend::fast_length(2 * side)} {
    const Psf bell = gaussian_psf(static_cast<double>(side) / 3.5);
    taper_ =
        1 / std::ranges::max(bell.values) * place_at_origin(context, {grid_, placed_on(bell, grid_).values}, grid_);
  }

  /// The correlation of two pairs of planes, with no shift at the origin.
  Array between(const Array& a, const Array& b) const {
    return moved(sum_of_channels(moved(convolved(a, spectrum_of(b), -1), -(grid_.width / 2), grid_)), grid_.width / 2,
                 grid_);
  }
  /// A little smoothed.
  Array power_in(const Array& a) const { return root_of(power_of(product_of(taper_, between(a, a)))); }
  Array power_of(const Array& lags) const {
    Array power = real_spectrum(lags.context(), grid_);
    add_power(lags, power);
    return power;
  }
  Array placed(const Psf& path) const { return place_at_origin(taper_.context(), {path.shape, path.values}, grid_); }
  Array on_square(const Array& lags) const { return moved(lags, -(side_ / 2), {side_, side_}); }

 private:
  static Array moved(const Array& periodic, Index first, const Shape& to) {
    return applied(window(periodic.shape(), extents(to), {first, first, 0}, pixel::Extension::wrap), periodic);
  }

  Index side_;
  Shape grid_;
  Array taper_;
};

Array plus(Array values, double constant) {
  clamp(values, -HUGE_VAL, HUGE_VAL, values, constant);
  return values;
}

/// A restoration follows the noise a little, and so shares something with its residual even under the true path. This
/// is that share's spectrum over the path's, up to a factor. Its form was fitted to simulated and real photographs.
Array usual_bias(const Array& scene_power, const Array& signal_to_noise) {
  const Array falling = product_of(root_of(plus(signal_to_noise, 0.04)), plus(1 / 90.0 * signal_to_noise, 1));
  return 0.4 * product_of(scene_power, reciprocal_of(falling));
}

/// The mean over the four mirror images, whose errors partly cancel.
Array change_by(const UNet& tracer, const Array& planes) {
  const Index side = planes.shape().width;
  Array change(planes.context(), {side, side});
  for (const Index x : {Index{0}, -side}) {
    for (const Index y : {Index{0}, -side}) {
      const Region image{{x, y, 0}, {side, side, 1}};
      change += 0.25 * part_of(tracer(part_of(planes, image)), image);
    }
  }
  return change;
}

}  // namespace

std::optional<Array> planes_for_tracer(Workers& workers, const Grey& picture, const Psf& path) {
  constexpr Index room = 4;
  const Shape tight = path.shape;
  const Index side = (std::max(tight.width, tight.height) + 2 * room + UNet::period - 1) / UNet::period * UNet::period;
  if (side > picture.shorter_side()) return std::nullopt;
  const Edges edges = edges_of(explained(workers, picture, path), picture, placed_on(path, {side, side}));
  const double energy = dot(edges.scene, edges.scene);
  if (!(energy > 0)) return std::nullopt;

  const Lags lags(picture.light.context(), side);
  const Array placed = lags.placed(path);
  const Array shared = 1 / energy * lags.between(edges.residual, edges.scene);
  const Array scene = 1 / energy * lags.power_in(edges.scene);
  const Array residual = plus(1 / energy * lags.power_in(edges.residual), 1e-9);
  const Array signal_to_noise = product_of(product_of(lags.power_of(placed), scene), reciprocal_of(residual));
  const Array bias = filtered(usual_bias(scene, signal_to_noise), placed);
  // Where noise prevails, a path's errors hardly show, so that is where this picture's factor on the bias is read.
  const Array weighted_bias =
      filtered(where(signal_to_noise, 2, 0.0, reciprocal_of(plus(product_of(scene, residual), 1e-12))), bias);
  const double factor = std::clamp(dot(weighted_bias, shared) / (dot(weighted_bias, bias) + 1e-30), 0.0, 2.0);

  // Each turns a correlation into the least-squares change of the path that it asks for, as far as that stands above
  // the noise.
  const Array keen = reciprocal_of(plus(scene + residual, 0.01));
  const Array calm = reciprocal_of(plus(scene + 8 * residual, 0.2));
  const Array unbiased = shared - factor * bias;
  const Array scatter = product_of(product_of(keen, keen), product_of(scene, residual));
  const Array point = lags.placed({});
  const double deviation = std::sqrt(std::max(dot(filtered(scatter, point), point), 0.0) / edges.count);
  const std::array<Array, tracer_shape.inputs> seen{alias(placed),
                                                    filtered(keen, unbiased),
                                                    filtered(calm, unbiased),
                                                    filtered(keen, shared),
                                                    filtered(calm, shared),
                                                    filtered(keen, bias),
                                                    filtered(product_of(keen, scene), placed),
                                                    filled_like(placed, deviation)};
  Array planes = Array::uninitialized(placed.context(), {side, side, 1, tracer_shape.inputs});
  for (Index i = 0; i < tracer_shape.inputs; ++i) channel(planes, i) = Combination(lags.on_square(seen.at(i)));
  return planes;
}

Psf polished(Workers& workers, const Grey& picture, Psf path, const std::function<void()>& tick) {
  const UNet tracer(picture.light.context(), tracer_shape, decoded(tracer_weights()));
  constexpr int turns = 2;  // more of them drift
  for (int turn = 0; turn < turns; ++turn) {
    const std::optional<Array> planes = planes_for_tracer(workers, picture, path);
    if (!planes) break;
    const Array next = channel(*planes, 0) + change_by(tracer, *planes);
    path = trimmed(tidied({next.shape(), next.to_vector()}));
    tick();
  }
  return path;
}

}  // namespace proxsplit::detail
