#include "imaging/solvers/texture.hpp"

namespace proxsplit::detail {
namespace {

/// The prox of a quadratic that is diagonal in the windows' cosines, and weak where the guide has detail. Two or four
/// grids of windows cover each pixel; they move from round to round, which does as well as covering it 64 times. The
/// result replaces z, and x is over-relaxed beyond it.
void shrink(Array& x, Array& z, const Array& guide, const Regularization& r, double level, int round,
            const TextureOptions& options) {
  backend::Backend& backend = backend_of(x);
  const Array sum = uninitialized_like(x);
  const Array weights = uninitialized_like(x);
  constexpr std::array<std::array<int, 2>, 8> shifts{{{0, 0}, {2, 2}, {3, 1}, {1, 3}, {2, 0}, {0, 2}, {1, 1}, {3, 3}}};
  constexpr int side = pixel::window_side;
  for (int phase = 0; phase < 4; phase += round < options.rounds.count - options.rounds.thorough ? 3 : 1) {
    const auto first = [&](int axis, int low) {
      const Index shift = shifts[round % shifts.size()][axis] + (phase >> axis) % 2 * side / 2;
      return low - static_cast<int>(((options.origin[axis] + low - shift) % side + side) % side);
    };
    const pixel::WindowGrid windows{r.domain, first(0, r.domain.x0), first(1, r.domain.y0),
                                    r.grid.depth * r.grid.channels};
    backend.launch(pixel::ShrinkWindows{field(x), field(guide), field(sum), field(weights), windows, level, phase == 0},
                   grid_of(r.grid));
  }
  backend.launch(pixel::AverageWindows{field(sum), field(weights), field(x), field(z), r.domain, channels_of(x), 0.3},
                 grid_of(r.grid));
}

/// A'y, where a prediction stands in for what was not observed, or only as a lower bound.
Array adjoint_data_for(const Observation& observation, Array predicted, bool in_opponents) {
  Array target;
  observation.function().prox(std::exchange(predicted, {}), observation.trusting_step(), target);
  if (in_opponents) change_colours(target, false, target);
  return spectrum_of(target, observation.blur->transfer());
}

}  // namespace

void change_colours(const Array& in, bool back, Array& out) {
  prepare(out, in.context(), in.shape());
  if (in.shape().channels == 3) {
    backend_of(in).launch(pixel::ChangeColours{{}, field(out), field(in), back}, pixels(in));
  } else if (field(out).data != field(in).data) {
    out = Combination(in);
  }
}

// Half-quadratic splitting: the proxes of the data term and of the prior in turns, with a step that shrinks.
Array with_texture(const Model& model, Array&& cartoon, const TextureOptions& options, Array blurred) {
  const Regularization& r = model.regularization;
  const Observation& observation = *model.observation;
  const Blur& blur = *observation.blur;
  const BlurLayout& layout = blur.layout();
  const Rounds& rounds = options.rounds;
  // The cartoon predicts the rim well enough, but not the texture in gaps.
  const bool has_gaps = observation.count < 0.99 * static_cast<double>(layout.frame.pixels() * r.grid.channels);
  // The prior works on brightness and two differences. So can all the rest, unless it tells the colours apart.
  const bool stays_in_opponents = !model.box && !has_gaps && blur.kernel_shape().channels == 1;
  const auto blur_of = [&](const Array& picture) {
    Array out;
    filter(pixel::Convolve{{}, as_complex_spectrum(blur.transfer()), 1.0}, picture, out);
    return out;
  };
  const auto recolour = [](std::initializer_list<Array*> pictures, bool back) {
    for (Array* picture : pictures) change_colours(*picture, back, *picture);
  };
  if (blurred.empty()) blurred = blur_of(cartoon);
  Array adjoint_data = adjoint_data_for(observation, std::move(blurred), stays_in_opponents);
  if (stays_in_opponents) recolour({&cartoon}, false);
  // A deblurred picture is noisier than its data, and the more so the less noise there was to hold the solver back.
  const double noise = options.noise / r.intensity_scale;
  const double last_level = r.intensity_scale * rounds.level * std::pow(noise / 0.01, 0.6);
  Array z = cartoon;
  Array x;
  for (int round = 0; round < rounds.count && (!options.keep_going || options.keep_going()); ++round) {
    const double level = last_level * std::pow(rounds.span, 1 - round / (rounds.count - 1.0));
    filter(pixel::Pull{{},
                       as_real_spectrum(blur.power()),
                       as_complex_spectrum(adjoint_data),
                       rounds.pull * std::pow(options.noise / level, 2)},
           round == 0 ? cartoon : x, x);
    if (has_gaps) {
      adjoint_data = Array();
      adjoint_data = adjoint_data_for(observation, blur_of(x), false);
    }
    // The guide needs some of x, or detail that TV has removed could never come back.
    Array guide = 0.45 * x + 0.45 * z + 0.1 * cartoon;
    if (!stays_in_opponents) recolour({&x, &z, &guide}, false);
    shrink(x, z, guide, r, level, round, options);
    if (!stays_in_opponents) recolour({&x, &z}, true);
    for (Array* picture : {&x, &z}) {
      if (model.mirrored()) *picture = applied(layout.extend(pixel::Extension::mirror) * layout.crop(), *picture);
      if (model.box) clamp(*picture, model.box->low, model.box->high, *picture);
    }
  }
  // The two err in different places, the cartoon in texture and this by faint ripples beside edges.
  z = (1 - rounds.cartoon_share) * z + rounds.cartoon_share * cartoon;
  for (Index c = 0; c < r.grid.channels && layout.boundary == Boundary::periodic && !model.box; ++c) {
    Array plane = channel(z, c);  // which must keep its total
    clamp(plane, -HUGE_VAL, HUGE_VAL, plane,
          (sum_of(channel(cartoon, c)) - sum_of(plane)) / static_cast<double>(plane.size()));
  }
  if (stays_in_opponents) recolour({&z}, true);
  return z;
}

double texture_arrays(const Context& context) { return 3 + 8 + engine(context).backend().fourier_arrays(); }

}  // namespace proxsplit::detail
