#include "imaging/priors/texture.hpp"

#include <numbers>

#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// The prox of a quadratic that is diagonal in the windows' cosines, and weak where the guide has detail. Two or four
/// grids of windows cover each pixel; they move from round to round, which does as well as covering it 64 times. The
/// result replaces z, and x is over-relaxed beyond it.
void shrink(Array& x, Array& z, const Array& guide, const Model& model, double level, int round,
            const TextureOptions& options) {
  const Regularization& r = model.regularization;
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
    backend.launch(pixel::ShrinkWindows{field(x), field(guide), field(sum), field(weights), windows, level, phase == 0,
                                        field(*model.observation->trust)},
                   grid_of(r.grid));
  }
  constexpr double beyond = 0.3;
  backend.launch(
      pixel::AverageWindows{field(sum), field(weights), field(x), field(z), r.domain, channels_of(x), beyond},
      grid_of(r.grid));
}

Array adjoint_data_for(const Observation& observation, Array predicted, bool in_opponents) {
  Array target = observation.completed(std::exchange(predicted, {}));
  if (in_opponents) change_colours(target, false, target);
  return spectrum_of(target, observation.blur->transfer());
}

void recolour(std::initializer_list<Array*> pictures, bool back) {
  for (Array* picture : pictures) change_colours(*picture, back, *picture);
}

}  // namespace

// A deblurred picture is noisier than its data, and the more so the less noise there was to hold the solver back.
double last_level_for(double noise, double intensity_scale, const Rounds& rounds) {
  constexpr double follows_noise = 0.6;
  return intensity_scale * rounds.level * std::pow(noise / intensity_scale / 0.01, follows_noise);
}

void change_colours(const Array& in, bool back, Array& out) {
  prepare(out, in.context(), in.shape());
  if (in.shape().channels == 3) {
    backend_of(in).launch(pixel::ChangeColours{{}, field(out), field(in), back}, pixels(in));
  } else if (field(out).data != field(in).data) {
    out = Combination(in);
  }
}

void as_opponents(const Array& picture, Array planes) {
  if (picture.shape().channels == 3) return change_colours(picture, false, planes);
  planes.fill(0);
  channel(planes, 0) = std::numbers::sqrt3 * picture;
}

TextureRounds::TextureRounds(const Model& model, Array&& cartoon, const TextureOptions& options, Array blurred)
    : Scheduled(options.rounds.count), model_(model), options_(options), cartoon_(std::move(cartoon)) {
  const Observation& observation = *model.observation;
  const Index samples = observation.blur->layout().frame.pixels() * model.regularization.grid.channels;
  // The cartoon predicts the margin well enough, but not the texture in gaps.
  has_gaps_ = observation.count < 0.99 * static_cast<double>(samples);
  // The prior works on brightness and two differences. So can all the rest, unless it tells the colours apart.
  const bool varies = observation.blur->varying() != nullptr;
  stays_in_opponents_ = !model.box && !has_gaps_ && !varies && observation.blur->kernel_shape().channels == 1;
  if (blurred.empty() && !varies) blurred = convolved(cartoon_, observation.blur->transfer());
  if (!varies) adjoint_data_ = adjoint_data_for(observation, std::move(blurred), stays_in_opponents_);
  if (stays_in_opponents_) recolour({&cartoon_}, false);
  z_ = cartoon_;
}

void TextureRounds::take_data_step(const Array& from, double pull) {
  const Observation& observation = *model_.observation;
  const Blur& blur = *observation.blur;
  if (blur.varying() != nullptr) {
    const Array predicted = blur(from);
    if (x_.empty()) x_ = from;
    return blur.varying()->correct(x_, Array(observation.completed(predicted) - predicted), pull);
  }
  filter(pixel::Pull{{}, as_real_spectrum(blur.power()), as_complex_spectrum(adjoint_data_), pull}, from, x_);
  if (!has_gaps_) return;
  adjoint_data_ = Array();
  adjoint_data_ = adjoint_data_for(observation, blur(x_), false);
}

void TextureRounds::step(int round) {
  const Regularization& r = model_.regularization;
  const Observation& observation = *model_.observation;
  const BlurLayout& layout = observation.blur->layout();
  const Rounds& rounds = options_.rounds;
  solution_ = Array();
  const double last_level = last_level_for(options_.noise, r.intensity_scale, rounds);
  const double level = last_level * std::pow(rounds.span, 1 - round / std::max(rounds.count - 1.0, 1.0));
  take_data_step(round == 0 ? cartoon_ : x_, rounds.pull * std::pow(options_.noise / level, 2));
  // The guide needs some of x, or detail that TV has removed could never come back.
  constexpr double of_cartoon = 0.1;
  Array guide = (1 - of_cartoon) / 2 * (x_ + z_) + of_cartoon * cartoon_;
  if (!stays_in_opponents_) recolour({&x_, &z_, &guide}, false);
  shrink(x_, z_, guide, model_, level, round, options_);
  if (!stays_in_opponents_) recolour({&x_, &z_}, true);
  for (Array* picture : {&x_, &z_}) {
    if (model_.mirrored()) *picture = applied(layout.extend(pixel::Extension::mirror) * layout.crop(), *picture);
    if (model_.box) clamp(*picture, model_.box->low, model_.box->high, *picture);
  }
  if (remaining() > 0) return;
  solution_ = blended(std::move(z_));
  for (Array* spent : {&cartoon_, &adjoint_data_, &x_}) *spent = Array();
}

const Array& TextureRounds::solution() {
  if (solution_.empty()) solution_ = blended(z_);
  return solution_;
}

/// The two err in different places, the cartoon in texture and this by faint ripples beside edges.
Array TextureRounds::blended(Array textured) const {
  const double share = options_.rounds.cartoon_share;
  textured = (1 - share) * textured + share * cartoon_;
  keep_total(textured, model_, cartoon_);
  if (stays_in_opponents_) recolour({&textured}, true);
  return textured;
}

double texture_arrays(const Context& context) { return 3 + 8 + engine(context).backend().fourier_arrays(); }

}  // namespace proxsplit::detail
