#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

/// The prox of a quadratic that is diagonal in the windows' cosines, and weak where the guide has detail. Four grids of
/// windows cover each pixel; they move from round to round, which does as well as covering it 64 times.
Array shrunk(Array&& noisy, Array&& guide, const Regularization& r, double level, int round, Triple origin) {
  backend::Backend& backend = backend_of(noisy);
  const auto change_colours = [&](const Array& picture, bool back) {
    if (r.grid.channels == 3) backend.launch(pixel::ChangeColours{{}, field(picture), back}, pixels(picture));
  };
  change_colours(noisy, false);
  change_colours(guide, false);
  Array sum(noisy.context(), r.grid);
  const Array weights(noisy.context(), r.grid);
  constexpr std::array<std::array<int, 2>, 8> shifts{{{0, 0}, {2, 2}, {3, 1}, {1, 3}, {2, 0}, {0, 2}, {1, 1}, {3, 3}}};
  constexpr int side = pixel::window_side;
  for (int phase = 0; phase < 4; ++phase) {
    const auto first = [&](int axis, int low) {
      const Index shift = shifts[round % shifts.size()][axis] + (phase >> axis) % 2 * side / 2;
      return low - static_cast<int>(((origin[axis] + low - shift) % side + side) % side);
    };
    const pixel::WindowGrid windows{r.domain, first(0, r.domain.x0), first(1, r.domain.y0),
                                    r.grid.depth * r.grid.channels};
    backend.launch(pixel::ShrinkWindows{field(noisy), field(guide), field(sum), field(weights), windows, level},
                   grid_of(r.grid));
  }
  apply_binary(pixel::Operation::quotient, sum, weights, sum);
  sum = where(weights, 0, sum, noisy);  // beyond the domain
  change_colours(sum, true);
  return sum;
}

}  // namespace

// Half-quadratic splitting: the proxes of the data term and of the prior in turns, with a step that shrinks.
Array with_texture(const Model& model, const Array& cartoon, const TextureOptions& options) {
  const Regularization& r = model.regularization;
  const Observation& observation = *model.observation;
  const BlurLayout& layout = observation.blur->layout();
  const Function data = observation.function();
  constexpr int rounds = 12;
  // A deblurred picture is noisier than its data, and the more so the less noise there was to hold the solver back.
  const double noise = options.noise / r.intensity_scale;
  const double last_level = r.intensity_scale * 0.014 * std::pow(noise / 0.01, 0.6);
  Array z = cartoon;
  Array x = cartoon;
  Array blurred = applied(observation.blur->on_grid(), z);
  Array target;
  for (int round = 0; round < rounds && (!options.keep_going || options.keep_going()); ++round) {
    const double level = last_level * std::pow(4, 1 - round / (rounds - 1.0));
    // Where nothing was observed, or only a lower bound, the last prediction stands in.
    data.prox(blurred, observation.trusting_step(), target);
    engine(z.context())
        .fourier(r.grid)
        .transform(
            pixel::PullAndBlur{
                {}, as_complex_spectrum(observation.blur->transfer()), 1.15 * std::pow(options.noise / level, 2)},
            grid_of(r.grid), {field(x), field(target)}, {field(x), field(blurred)});
    // The guide needs some of x, or detail that TV has removed could never come back.
    target = 0.35 * x + 0.5 * z + 0.15 * cartoon;
    Array next = shrunk(alias(x), alias(target), r, level, round, options.origin);
    if (model.mirrored()) next = applied(layout.extend(pixel::Extension::mirror) * layout.crop(), next);
    if (model.box) clamp(next, model.box->low, model.box->high, next);
    x = 1.5 * next - 0.5 * z;  // over-relaxed
    z = std::move(next);
  }
  // The two err in different places, the cartoon in texture and this by faint ripples beside edges.
  z = 0.8 * z + 0.2 * cartoon;
  for (Index c = 0; c < r.grid.channels && layout.boundary == Boundary::periodic && !model.box; ++c) {
    Array plane = channel(z, c);  // which must keep its total
    clamp(plane, -HUGE_VAL, HUGE_VAL, plane,
          (sum_of(channel(cartoon, c)) - sum_of(plane)) / static_cast<double>(plane.size()));
  }
  return z;
}

double texture_arrays(const Context& context) { return 3 + 9 + engine(context).backend().fourier_arrays(); }

}  // namespace proxsplit::detail
