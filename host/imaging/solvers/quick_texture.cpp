#include "imaging/solvers/quick_texture.hpp"

#include "imaging/inspect/statistics.hpp"
#include "imaging/models/planes.hpp"
#include "imaging/options.hpp"

namespace proxsplit::detail {
namespace {

/// The work on one plane.
struct Effort {
  int iterations;
  /// Against the recipe's, for each channel that it spans.
  double weight;
  /// The first iteration's penalty on the differences, in units of λ over the intensity scale, and its factor in all.
  double balance, decay;
  /// That on the data, against the root of the first.
  double stiffness, growth;
  Rounds rounds;
};

constexpr Effort for_brightness{8, 1.15, 14, 0.27, 0.6, 1.5, {6, 10, 1, 0.016, 1.15, 0.18}};
constexpr Effort for_colour{3, 1.3, 50, 0.6, 1.1, 1.2, {2, 2.5, 0, 0.016, 1.15, 0.2}};
constexpr double relaxation = 1.8;

// What converges last is the rim, and detail that the blur has nearly removed but weak noise lets through. Each says
// how many times the usual iterations it takes. Beyond twice as many, the converged solver is as quick.
constexpr double most_slowness = 2;
double slowness_from_noise(double weight, double intensity_scale, Index channels) {
  return std::sqrt(std::max(1.0, 4e-4 * intensity_scale * std::sqrt(static_cast<double>(channels)) / weight));
}

/// The data with the rim and small gaps bridged. Wider gaps stay NaN.
Array bridged(const Array& plane, const BlurLayout& layout) {
  const Shape& grid = plane.shape();
  const pixel::Box frame = layout.frame_box();
  Array across = uninitialized_like(plane);
  Array down = uninitialized_like(plane);
  backend::Backend& backend = backend_of(plane);
  backend.launch(pixel::Bridge{field(across), field(plane), 1, grid.width, frame.x0, frame.x1}, grid_of(grid));
  backend.launch(pixel::Bridge{field(down), field(across), grid.width, grid.height, frame.y0, frame.y1}, grid_of(grid));
  return down;
}

struct Cartoon {
  Array picture, blurred;
};

/// A few iterations of ADMM with the data split off, from the bridged data. A strong penalty on the differences first
/// hides the error of that bridge, and a weak one on the data lets the rim move; then the two trade places.
Cartoon cartoon_of(const Model& model, Array&& data_state, const Effort& effort,
                   const std::function<bool(int, const Cartoon&)>& after_iteration) {
  const Regularization& r = model.regularization;
  const Blur& blur = *model.observation->blur;
  backend::Backend& backend = backend_of(data_state);
  backend::Fourier& fourier = engine(data_state.context()).fourier(r.grid);
  Cartoon cartoon{Array(data_state.context(), r.grid), uninitialized_like(data_state)};
  Array state(data_state.context(), r.grid.with_channels(2));
  Array spare = backend.needs_spare_state() ? uninitialized_like(state) : Array();
  const Array right_side = spare.empty() ? alias(cartoon.picture) : uninitialized_like(data_state);
  double on_differences = std::max(effort.balance * r.weight / r.intensity_scale, 1e-6);
  double on_data = effort.stiffness * std::sqrt(on_differences);
  for (int i = 1;; ++i) {
    fourier.transform(pixel::PullAndBlur{{},
                                         as_complex_spectrum(blur.transfer()),
                                         on_differences / on_data,
                                         as_real_spectrum(blur.gradient_power())},
                      grid_of(r.grid), {field(i == 1 ? cartoon.picture : right_side), field(data_state)},
                      {field(cartoon.picture), field(cartoon.blurred)});
    if (!after_iteration(i, cartoon) || i == effort.iterations) return cartoon;
    const pixel::AdmmStep<pixel::Gradient<2>, 1> step{{{field(state)},
                                                       r.gradient<2>(),
                                                       field(cartoon.picture),
                                                       field(right_side),
                                                       r.penalty().shrinkage(1 / on_differences),
                                                       relaxation},
                                                      field(data_state),
                                                      field(cartoon.blurred),
                                                      model.observation->term(),
                                                      1 / on_data,
                                                      {HUGE_VAL}};
    if (backend.advance(step, grid_of(r.grid), 1, field(spare))) std::swap(state, spare);
    on_differences *= std::pow(effort.decay, 1.0 / effort.iterations);
    on_data *= std::pow(effort.growth, 1.0 / effort.iterations);
  }
}

Model model_of_plane(const Model& model, const Array& plane, double weight, double scale) {
  Model single{model.regularization, model.observation};
  const auto channels = static_cast<double>(model.regularization.grid.channels);
  single.regularization.grid = plane.shape();
  single.regularization.weight *= weight / std::sqrt(channels);
  single.regularization.intensity_scale *= scale;
  single.observation->y = std::make_shared<const Array>(alias(plane));
  single.observation->count /= channels;
  single.observation->white.clear();
  return single;
}

/// Taken as data, what is clipped has edges that no blur could leave, and undoing it overshoots the white: by far at a
/// lamp, and widely along a sky. Highlights that only reach the white do neither.
bool overshoots_white(const Array& picture, const std::vector<double>& white) {
  if (white.empty()) return false;
  backend::Backend& backend = backend_of(picture);
  Array excess = uninitialized_like(picture);
  for (Index c = 0; c < picture.shape().channels; ++c) {
    Array plane = channel(excess, c);
    plane = (1 / white[c]) * channel(picture, c);
  }
  clamp(excess, 0, HUGE_VAL, excess, -1);
  backend.reduce(pixel::Largest{{}, field(excess), 1.0}, elements(excess));
  backend.reduce(pixel::Dot{{}, field(excess), field(excess)}, elements(excess));
  const std::vector<double> found = backend.collect();
  return found[0] > 0.8 || std::sqrt(found[1] / static_cast<double>(excess.size())) > 0.007;
}

}  // namespace

double slowness_from_rim(const BlurLayout& layout) {
  const double share = static_cast<double>(layout.reached.pixels()) / static_cast<double>(layout.frame.pixels()) - 1;
  return std::max(1.0, share / 0.06);
}

bool may_be_quick(const Recipe& recipe, Index channels, const DeblurOptions& options) {
  const RunOptions& run = options.run;
  const bool blurred = recipe.psf->shape.pixels() > 1;  // or else the colours have as fine a detail as the brightness
  return recipe.regularizer == Regularizer::texture && !names_solver(run) && !names_stop(run) &&
         slowness_from_noise(recipe.weight, recipe.intensity_scale, channels) <= most_slowness && !options.box &&
         options.noise == Noise::gaussian && options.boundary != Boundary::reflect && recipe.psf->shape.depth == 1 &&
         recipe.psf->shape.channels == 1 && blurred && run.spacing[0] == run.spacing[1];
}

std::optional<Restoration> quick_texture(const Model& model, const RunOptions& options, TextureOptions texture) {
  const Observation& observation = *model.observation;
  const BlurLayout& layout = observation.blur->layout();
  const Regularization& r = model.regularization;
  const double slowness = slowness_from_rim(layout) * slowness_from_noise(r.weight, r.intensity_scale, r.grid.channels);
  const bool colour = layout.grid.channels == 3;
  if (layout.grid.depth > 1 || slowness > most_slowness ||
      observation.count < 0.97 * static_cast<double>(layout.frame.size()))
    return std::nullopt;
  Restoration restoration{{{.stop_reason = StopReason::tolerance, .criterion = NAN}}};
  auto& [result, picture] = restoration;
  result.algorithm = "admm";
  result.steps.rho = relaxation;
  change_colours(*observation.y, false, picture);
  for (Index c = 0; c < layout.grid.channels; ++c) {
    Effort effort = colour && c > 0 ? for_colour : for_brightness;
    effort.iterations = static_cast<int>(std::lround(effort.iterations * slowness));
    result.iterations = std::max(result.iterations, effort.iterations);
    Array plane = channel(picture, c);
    // Three like colours add up in their brightness.
    const Model single = model_of_plane(model, plane, effort.weight, colour && c == 0 ? std::numbers::sqrt3 : 1);
    Array data = bridged(plane, layout);
    if (observation.count < static_cast<double>(layout.frame.size()) &&
        count_known(data) < static_cast<double>(data.size()))
      return std::nullopt;
    bool going = true;
    Cartoon cartoon = cartoon_of(single, std::move(data), effort, [&](int iteration, const Cartoon& now) {
      if (c > 0 || !options.callback) return true;
      return going = options.callback({.iteration = iteration,
                                       .objective = options.trace ? single.objective(now.picture, now.blurred) : NAN});
    });
    result.objective += single.objective(cartoon.picture, cartoon.blurred);
    texture.rounds = effort.rounds;
    if (going)
      plane = Combination(with_texture(single, std::move(cartoon.picture), texture, std::move(cartoon.blurred)));
    if (!going || (texture.keep_going && !texture.keep_going())) {
      result.stop_reason = StopReason::cancelled;
      break;
    }
  }
  change_colours(picture, true, picture);
  if (result.stop_reason != StopReason::cancelled && overshoots_white(picture, observation.white)) return std::nullopt;
  if (model.box) clamp(picture, model.box->low, model.box->high, picture);
  return restoration;
}

}  // namespace proxsplit::detail
