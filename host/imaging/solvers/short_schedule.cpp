#include "imaging/solvers/short_schedule.hpp"

#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/solvers/x_step.hpp"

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

std::vector<Effort> efforts_for(double effort, Index channels) {
  std::vector<Effort> efforts(channels, channels == 3 ? for_colour : for_brightness);
  efforts.front() = for_brightness;
  for (Effort& plane : efforts) plane.iterations = static_cast<int>(std::lround(plane.iterations * effort));
  return efforts;
}

/// More rounds than the usual gain nothing, so ADMM gets the rest. A plane with no iteration stays as it was observed.
std::vector<Effort> fitted_to(int length, std::vector<Effort> efforts, int usual) {
  std::int64_t so_far = 0;
  const auto scaled = [&](std::int64_t count) { return static_cast<int>((count * length + usual - 1) / usual); };
  for (Effort& plane : efforts) {
    const int before = scaled(so_far);
    const int own = plane.iterations + plane.rounds.count;
    const int share = scaled(so_far += own) - before;
    if (share < own) plane.rounds.count = share * plane.rounds.count / own;
    plane.iterations = share - plane.rounds.count;
  }
  return efforts;
}

/// The data with the margin and small gaps bridged. Wider gaps stay NaN.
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

/// ADMM for TV with the data split off, from the bridged data. A strong penalty on the differences first hides the
/// error of that bridge, and a weak one on the data lets the margin move; then the two trade places.
class Cartoon {
 public:
  Cartoon(const Model& plane, const Effort& effort)
      : model_(plane),
        effort_(effort),
        data_state_(bridged(*plane.observation->y, plane.observation->blur->layout())),
        state_(data_state_.context(), data_state_.shape().with_channels(2)),
        spare_(backend_of(state_).needs_spare_state() ? uninitialized_like(state_) : Array()),
        on_differences_(
            std::max(effort.balance * plane.regularization.weight / plane.regularization.intensity_scale, 1e-6)),
        on_data_(effort.stiffness * std::sqrt(on_differences_)) {
    if (plane.observation->blur->varying() != nullptr) {
      varying_step_.emplace(plane);
      picture = data_state_;
      blurred = (*plane.observation->blur)(picture);
      right_side_ = Array(state_.context(), data_state_.shape());
      return;
    }
    picture = Array(state_.context(), data_state_.shape());
    blurred = uninitialized_like(picture);
    right_side_ = spare_.empty() ? alias(picture) : uninitialized_like(picture);
  }

  void step(bool first) {
    if (!first) take_proxes();
    if (varying_step_)
      return (*varying_step_)(right_side_, data_state_, on_differences_ / on_data_, rho(), picture, blurred);
    const Blur& blur = *model_.observation->blur;
    engine(picture.context())
        .fourier(picture.shape())
        .transform(pixel::PullAndBlur{{},
                                      as_complex_spectrum(blur.transfer()),
                                      on_differences_ / on_data_,
                                      as_real_spectrum(blur.gradient_power())},
                   grid_of(picture.shape()), {field(first ? picture : right_side_), field(data_state_)},
                   {field(picture), field(blurred)});
  }
  double rho() const { return varying_step_ ? VaryingXStep::short_relaxation : relaxation; }
  double tau() const { return 1 / on_differences_; }

  Array picture, blurred;

 private:
  void take_proxes() {
    const Regularization& r = model_.regularization;
    const pixel::AdmmStep<pixel::Gradient<2>, 1> step{
        {{field(state_)}, r.gradient<2>(), field(picture), field(right_side_), r.penalty().shrinkage(tau()), rho()},
        field(data_state_),
        field(blurred),
        model_.observation->term(),
        1 / on_data_,
        {HUGE_VAL}};
    if (backend_of(state_).advance(step, grid_of(r.grid), 1, field(spare_))) std::swap(state_, spare_);
    on_differences_ *= std::pow(effort_.decay, 1.0 / effort_.iterations);
    on_data_ *= std::pow(effort_.growth, 1.0 / effort_.iterations);
  }

  const Model& model_;
  const Effort& effort_;
  Array data_state_, state_, spare_, right_side_;
  double on_differences_, on_data_;
  std::optional<VaryingXStep> varying_step_;
};

Model model_of_plane(const Model& model, const Array& plane, double weight, double scale) {
  Model single{model.regularization, model.observation};
  const auto channels = static_cast<double>(model.regularization.grid.channels);
  single.regularization.grid = plane.shape();
  single.regularization.weight *= weight / std::sqrt(channels);
  single.regularization.intensity_scale *= scale;
  single.observation->y = std::make_shared<const Array>(alias(plane));
  if (const Array& trust = *model.observation->trust; !trust.empty())
    single.observation->trust = std::make_shared<const Array>(channel(trust, 0));
  single.observation->count /= channels;
  single.observation->white.clear();
  return single;
}

class PlaneByPlane final : public ShortSchedule {
 public:
  PlaneByPlane(const Model& model, const TextureOptions& texture, std::vector<Effort> efforts, int length)
      : ShortSchedule(length), model_(model), texture_(texture), efforts_(std::move(efforts)) {
    change_colours(*model.observation->y, false, data_);
    for (std::size_t c = 0; c < efforts_.size(); ++c) {
      // Three like colours add up in their brightness.
      const double scale = efforts_.size() == 3 && c == 0 ? std::numbers::sqrt3 : 1;
      planes_.push_back({model_of_plane(model, channel(data_, static_cast<Index>(c)), efforts_[c].weight, scale)});
      for (int i = 0; i < efforts_[c].iterations; ++i) list_.push_back({c, i, false});
    }
    for (std::size_t c = 0; c < efforts_.size(); ++c) {
      for (int i = 0; i < efforts_[c].rounds.count; ++i) list_.push_back({c, i, true});
    }
    steps_.rho = relaxation;
  }

  int rounds() const override { return static_cast<int>(std::ranges::count(list_, true, &Item::is_round)); }

  const Array& solution() override {
    if (!solution_.empty()) return solution_;
    solution_ = uninitialized_like(data_);
    for (Index c = 0; c < std::ssize(planes_); ++c) channel(solution_, c) = Combination(latest(planes_[c]));
    if (remaining() == 0) {
      for (Plane& plane : planes_) plane.picture = Array();
    }
    change_colours(solution_, true, solution_);
    if (model_.box) clamp(solution_, model_.box->low, model_.box->high, solution_);
    return solution_;
  }

  /// Blurred plane by plane, which takes no further plan of transforms.
  double objective() override {
    const Array blurred = uninitialized_like(solution());
    for (Index c = 0; c < blurred.shape().channels; ++c) {
      Array plane = channel(blurred, c);
      plane = Combination((*model_.observation->blur)(channel(solution_, c)));
    }
    return model_.objective(solution_, blurred);
  }

 private:
  struct Plane {
    Model model;
    Array picture{}, blurred{};  // empty before its first iteration, and during its rounds
  };
  struct Item {
    std::size_t plane;
    int number;
    bool is_round;
  };

  void step(int iteration) override {
    solution_ = Array();
    const auto [c, number, is_round] = list_[iteration];
    Plane& plane = *(busy_ = &planes_[c]);
    is_round ? take_round(plane, efforts_[c], number) : iterate(plane, efforts_[c], number);
  }

  void iterate(Plane& plane, const Effort& effort, int number) {
    if (number == 0) cartoon_.emplace(plane.model, effort);
    cartoon_->step(number == 0);
    steps_.tau = cartoon_->tau();
    steps_.rho = cartoon_->rho();
    if (number + 1 < effort.iterations) return;
    plane.picture = std::move(cartoon_->picture);
    plane.blurred = std::move(cartoon_->blurred);
    cartoon_.reset();
  }

  void take_round(Plane& plane, const Effort& effort, int number) {
    texture_.rounds = effort.rounds;
    if (number == 0) rounds_.emplace(plane.model, std::move(plane.picture), texture_, std::move(plane.blurred));
    rounds_->advance(1, 1);
    if (number + 1 < effort.rounds.count) return;
    plane.picture = alias(rounds_->solution());
    rounds_.reset();
  }

  Array latest(const Plane& plane) {
    if (&plane == busy_ && (cartoon_ || rounds_)) return alias(cartoon_ ? cartoon_->picture : rounds_->solution());
    const Observation& observation = *plane.model.observation;
    return plane.picture.empty() ? bridged(*observation.y, observation.blur->layout()) : alias(plane.picture);
  }

  const Model& model_;
  TextureOptions texture_;
  std::vector<Effort> efforts_;
  Array data_, solution_;
  std::vector<Plane> planes_;
  std::vector<Item> list_;
  Plane* busy_ = nullptr;
  std::optional<Cartoon> cartoon_;
  std::optional<TextureRounds> rounds_;
};

}  // namespace

double slowness_from_margin(const BlurLayout& layout) {
  constexpr double usual_share = 0.06;
  const double share = static_cast<double>(layout.reached.pixels()) / static_cast<double>(layout.frame.pixels()) - 1;
  return std::max(1.0, share / usual_share);
}

bool short_schedule_solves(const Recipe& recipe) {
  const Shape& psf = recipe.capture.psf->shape;
  const bool blurred = psf.pixels() > 1;  // or else the colours have as fine a detail as the brightness
  return recipe.prior.kind == Regularizer::texture && recipe.capture.boundary != Boundary::reflect && blurred &&
         psf.depth == 1 && psf.channels == 1 && recipe.prior.spacing[1] == 1;
}

bool short_schedule_solves(const Model& piece) {
  const Observation& observation = *piece.observation;
  const BlurLayout& layout = observation.blur->layout();
  constexpr double least_observed = 0.97;
  const double observed = observation.count / static_cast<double>(layout.frame.size());
  if (observed == 1 || observed < least_observed) return observed == 1;
  return count_known(bridged(sum_of_channels(*observation.y), layout)) == static_cast<double>(layout.grid.pixels());
}

int short_length(double effort, Index channels) {
  int length = 0;
  for (const Effort& plane : efforts_for(effort, channels)) length += plane.iterations + plane.rounds.count;
  return length;
}

std::unique_ptr<ShortSchedule> short_schedule(const Model& model, const TextureOptions& texture, double effort,
                                              int length) {
  const Index channels = model.regularization.grid.channels;
  std::vector<Effort> efforts = fitted_to(length, efforts_for(effort, channels), short_length(effort, channels));
  for (Effort& plane : efforts) {
    if (texture.noise == 0) plane.iterations += std::exchange(plane.rounds.count, 0);  // nothing to shrink
  }
  return std::make_unique<PlaneByPlane>(model, texture, std::move(efforts), length);
}

bool overshoots_white(const Array& picture, const std::vector<double>& white) {
  if (white.empty()) return false;
  Array excess = uninitialized_like(picture);
  for (Index c = 0; c < picture.shape().channels; ++c) {
    Array plane = channel(excess, c);
    plane = (1 / white[c]) * channel(picture, c);
  }
  clamp(excess, 0, HUGE_VAL, excess, -1);
  const Asked highest = ask_largest(excess);
  const Asked squares = ask_dot(excess, excess);
  constexpr double at_a_lamp = 0.8;
  constexpr double along_a_sky = 0.007;
  return highest > at_a_lamp || std::sqrt(squares / static_cast<double>(excess.size())) > along_a_sky;
}

}  // namespace proxsplit::detail
