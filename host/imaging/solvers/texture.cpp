#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

constexpr int rounds = 8;

void change_colours(const Array& picture, bool back) {
  if (picture.shape().channels == 3)
    backend_of(picture).launch(pixel::ChangeColours{{}, field(picture), back}, pixels(picture));
}

/// The prox of a quadratic that is diagonal in the windows' cosines, and weak where the guide has detail. Two grids of
/// windows cover each pixel, and four in the last rounds; they move from round to round, which does as well as covering
/// it 64 times.
Array shrunk(const Array& noisy, const Array& guide, const Regularization& r, double level, int round, Triple origin) {
  backend::Backend& backend = backend_of(noisy);
  Array sum(noisy.context(), r.grid);
  const Array weights(noisy.context(), r.grid);
  constexpr std::array<std::array<int, 2>, 8> shifts{{{0, 0}, {2, 2}, {3, 1}, {1, 3}, {2, 0}, {0, 2}, {1, 1}, {3, 3}}};
  constexpr int side = pixel::window_side;
  for (int phase = 0; phase < 4; phase += round < rounds - 2 ? 3 : 1) {
    const auto first = [&](int axis, int low) {
      const Index shift = shifts[round % shifts.size()][axis] + (phase >> axis) % 2 * side / 2;
      return low - static_cast<int>(((origin[axis] + low - shift) % side + side) % side);
    };
    const pixel::WindowGrid windows{r.domain, first(0, r.domain.x0), first(1, r.domain.y0),
                                    r.grid.depth * r.grid.channels};
    backend.launch(pixel::ShrinkWindows{field(noisy), field(guide), field(sum), field(weights), windows, level},
                   grid_of(r.grid));
  }
  backend.launch(pixel::AverageWindows{{}, field(sum), field(weights), field(noisy)}, elements(sum));
  return sum;
}

/// A'y, where an estimate's prediction stands in for what was not observed, or only as a lower bound.
Array adjoint_data_for(const Observation& observation, const Array& estimate, bool in_opponents) {
  Array target;
  observation.function().prox(applied(observation.blur->on_grid(), estimate), observation.trusting_step(), target);
  if (in_opponents) change_colours(target, false);
  return spectrum_of(target, observation.blur->transfer());
}

}  // namespace

// Half-quadratic splitting: the proxes of the data term and of the prior in turns, with a step that shrinks.
Array with_texture(const Model& model, Array&& cartoon, const TextureOptions& options) {
  const Regularization& r = model.regularization;
  const Blur& blur = *model.observation->blur;
  const BlurLayout& layout = blur.layout();
  // The cartoon predicts the rim well enough, but not the texture in gaps.
  const bool has_gaps = model.observation->count < 0.99 * static_cast<double>(layout.frame.size());
  // The prior works on brightness and two differences. So can all the rest, unless it tells the colours apart.
  const bool stays_in_opponents = !model.box && !has_gaps && blur.kernel_shape().channels == 1;
  Array adjoint_data = adjoint_data_for(*model.observation, cartoon, stays_in_opponents);
  if (stays_in_opponents) change_colours(cartoon, false);
  // A deblurred picture is noisier than its data, and the more so the less noise there was to hold the solver back.
  const double noise = options.noise / r.intensity_scale;
  const double last_level = r.intensity_scale * 0.014 * std::pow(noise / 0.01, 0.6);
  Array z = cartoon;
  Array x = cartoon;
  for (int round = 0; round < rounds && (!options.keep_going || options.keep_going()); ++round) {
    const double level = last_level * std::pow(6, 1 - round / (rounds - 1.0));
    filter(pixel::Pull{{},
                       as_real_spectrum(blur.power()),
                       as_complex_spectrum(adjoint_data),
                       1.15 * std::pow(options.noise / level, 2)},
           x, x);
    if (has_gaps) {
      adjoint_data = Array();
      adjoint_data = adjoint_data_for(*model.observation, x, false);
    }
    // The guide needs some of x, or detail that TV has removed could never come back.
    const Array guide = 0.45 * x + 0.45 * z + 0.1 * cartoon;
    if (!stays_in_opponents) {
      change_colours(x, false);
      change_colours(guide, false);
    }
    Array next = shrunk(x, guide, r, level, round, options.origin);
    if (!stays_in_opponents) change_colours(next, true);
    if (model.mirrored()) next = applied(layout.extend(pixel::Extension::mirror) * layout.crop(), next);
    if (model.box) clamp(next, model.box->low, model.box->high, next);
    x = 1.3 * next - 0.3 * z;  // over-relaxed
    z = std::move(next);
  }
  // The two err in different places, the cartoon in texture and this by faint ripples beside edges.
  z = 0.78 * z + 0.22 * cartoon;
  for (Index c = 0; c < r.grid.channels && layout.boundary == Boundary::periodic && !model.box; ++c) {
    Array plane = channel(z, c);  // which must keep its total
    clamp(plane, -HUGE_VAL, HUGE_VAL, plane,
          (sum_of(channel(cartoon, c)) - sum_of(plane)) / static_cast<double>(plane.size()));
  }
  if (stays_in_opponents) change_colours(z, true);
  return z;
}

double texture_arrays(const Context& context) { return 3 + 8 + engine(context).backend().fourier_arrays(); }

}  // namespace proxsplit::detail
