#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {
namespace {

/// The samples of a mirrored grid that stand in it only once.
Region without_images(const BlurLayout& layout) {
  Region region;
  for (int a = 0; a < 3; ++a) {
    region.origin[a] = 2 * layout.origin[a];
    region.extent[a] = std::max<Index>(0, 2 * extents(layout.frame)[a] - extents(layout.grid)[a]);
  }
  return region;
}

/// An iteration is a pixelwise step and then the x-step, which takes two FFTs, four with the data split off, and eight
/// for TGV. In that order the right-hand side lives only within an iteration, and can take the place of x.
class FusedAdmm final : public Fused {
 public:
  FusedAdmm(const Model& model, const Penalties& penalties, const Steps& steps, Array start,
            std::optional<Iterate> warm)
      : Fused(model, steps,
              warm ? std::move(warm->primal) : applied(split_differences(model.regularization, penalties), start)),
        penalties_(penalties),
        x_(std::move(start)),
        right_side_(works_in_place() && !varies() ? alias(x_) : uninitialized_like(x_)) {
    const Model transformed = on_quickest_grid(model, penalties);
    blur_ = transformed.observation->blur;
    if (varies()) {
      varying_step_.emplace(model_, splits_picture(model) ? penalties.constraint : 0);
    } else {
      gain_ = plain_gain(transformed, penalties, x_.context());
    }
    if (splits_data(model)) {
      if (!varies()) fourier().reserve(is_tgv() ? 4 : 2);
      data_state_ = warm ? std::move(warm->duals.front()) : blurred(picture());
      blurred_ = varies() ? blurred(picture()) : uninitialized_like(picture());
    } else {
      offset_ = spectrum_of(*model.observation->y, blur_->transfer(), blur_->layout().grid);
      offset_ = steps.tau * offset_;
    }
    if (splits_picture(model)) box_state_ = warm ? std::move(warm->duals.back()) : Array(1.0 * picture());
    if (model.mirrored()) tied_ = box_state_;
    for (const Shape& step : {Shape{3, 1}, Shape{1, 3}}) {
      if (is_tgv())
        steps_of_field_.push_back(
            spectrum_of(place_at_origin(x_.context(), {step, {1, -1, 0}}, model.regularization.grid)));
    }
  }

  const Array& solution() override { return x_; }
  Iterate state() override {
    Iterate all(planes_);
    for (const Array* split : {&data_state_, &box_state_}) {
      if (!split->empty()) all.duals.push_back(*split);
    }
    return all;
  }
  double objective() override {
    if (box_state_.empty())
      return model_.objective(x_, started_ && !blurred_.empty() ? alias(blurred_) : blurred(picture()));
    const Array feasible = x_;
    Array its_picture = model_.regularization.picture_in(feasible);
    if (model_.mirrored()) tie_images(picture(), its_picture);
    if (model_.floor) apply_binary(pixel::Operation::greatest, its_picture, *model_.floor, its_picture);
    if (model_.box) clamp(its_picture, model_.floor ? -HUGE_VAL : model_.box->low, model_.box->high, its_picture);
    return model_.objective(feasible, blurred(its_picture));
  }

 private:
  void enqueue(int iterations, double rho) override {
    for (int i = 0; i < iterations; ++i) {
      if (std::exchange(started_, true)) {
        pixel_step(rho);
      } else {
        split_differences(model_.regularization, penalties_).adjoint(planes_, right_side_);
        if (!box_state_.empty()) model_.regularization.picture_in(right_side_) += penalties_.constraint * box_state_;
      }
      x_step(rho);
    }
  }

  void pixel_step(double rho) {
    const Regularization& r = model_.regularization;
    if (model_.mirrored()) tie_images(box_state_, tied_);
    run(for_layout([&]<int Dimensions, int Channels>() -> pixel::StepKernel {
          if constexpr (Dimensions == 2) {
            if (r.kind == Regularizer::hessian) return step_on<Channels>(pixel::Hessian{r.domain}, rho);
            if (is_tgv())
              return step_on<Channels>(pixel::Generalized<Channels>{r.domain, std::sqrt(penalties_.second)}, rho);
          }
          return step_on<Channels>(r.gradient<Dimensions>(), rho);
        }),
        1);
  }

  template <int Channels, class Differences>
  pixel::AdmmStep<Differences, Channels> step_on(Differences differences, double rho) const {
    const Regularization& r = model_.regularization;
    const Bounds box = model_.box.value_or(Bounds{-HUGE_VAL});
    const Region alone = without_images(blur_->layout());
    std::array<pixel::Scalar, 3> white{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    std::ranges::copy(model_.observation->white, white.begin());
    return {{step_state(), differences, field(x_), field(right_side_), r.penalty().shrinkage(steps_.tau), rho},
            field(data_state_),
            field(blurred_),
            model_.observation->term(),
            steps_.tau / penalties_.data,
            white,
            field(box_state_),
            {model_.floor ? field(*model_.floor) : pixel::Field{}, box.low},
            box.high,
            penalties_.constraint,
            field(tied_),
            box_of(alone.origin, alone.extent),
            r.summands().back().penalty.shrinkage(steps_.tau / std::sqrt(penalties_.second))};
  }

  /// The mean of 2x − `state` over each sample's mirror images, in the slabs along the frame's edges.
  void tie_images(const Array& state, const Array& out) const {
    const BlurLayout& layout = blur_->layout();
    pixel::TieImages kernel{field(out), field(x_), field(state), channels_of(out), grid_of(layout.grid)};
    for (int a = 0; a < 3; ++a) {
      kernel.origin[a] = static_cast<int>(layout.origin[a]);
      kernel.frame[a] = static_cast<int>(extents(layout.frame)[a]);
      kernel.gap[a] = 2 * kernel.origin[a];
      kernel.alone[a] = static_cast<int>(without_images(layout).extent[a]);
    }
    for (int a = 0; a < 3; ++a) {
      Triple slabs = extents(layout.grid);
      slabs[a] -= kernel.alone[a];
      kernel.skipped = {};
      kernel.skipped[a] = kernel.alone[a];
      if (slabs[a] > 0) backend_of(out).launch(kernel, {slabs[0], slabs[1], slabs[2]});
    }
  }

  void x_step(double rho) {
    if (varying_step_) {
      (*varying_step_)(right_side_, data_state_, 1 / penalties_.data, rho, x_, blurred_);
    } else if (is_tgv()) {
      const auto part = [&](const Array& of, Index k) { return field(of.part(k * blurred_.size(), blurred_.shape())); };
      transform(pixel::SolveWithField{{},
                                      as_real_spectrum(gain_),
                                      transfer(),
                                      as_complex_spectrum(steps_of_field_[0]),
                                      as_complex_spectrum(steps_of_field_[1]),
                                      penalties_.data,
                                      penalties_.second},
                {field(right_side_), field(data_state_), part(right_side_, 1), part(right_side_, 2)},
                {field(x_), field(blurred_), part(x_, 1), part(x_, 2)});
    } else if (splits_data(model_)) {
      transform(pixel::SolveAndBlur{{}, as_real_spectrum(gain_), transfer(), penalties_.data},
                {field(right_side_), field(data_state_)}, {field(x_), field(blurred_)});
    } else {
      transform(pixel::OffsetFilter{{}, as_real_spectrum(gain_), as_complex_spectrum(offset_)}, {field(right_side_)},
                {field(x_)});
    }
  }

  Array blurred(const Array& sharp) const {
    if (varies()) return (*blur_)(sharp);
    Array out = uninitialized_like(sharp);
    transform(pixel::Convolve{{}, transfer(), 1.0}, {field(sharp)}, {field(out)});
    return out;
  }

  bool is_tgv() const { return model_.regularization.kind == Regularizer::tgv; }
  bool varies() const { return model_.observation->blur->varying() != nullptr; }
  Array picture() const { return model_.regularization.picture_in(x_); }
  pixel::Spectrum transfer() const { return as_complex_spectrum(blur_->transfer()); }
  backend::Fourier& fourier() const { return engine(x_.context()).fourier(blur_->layout().grid); }
  void transform(const pixel::SpectralKernel& kernel, backend::Fourier::Pictures inputs,
                 backend::Fourier::Pictures outputs) const {
    fourier().transform(kernel, grid_of(x_.shape()), inputs, outputs);
  }

  Penalties penalties_;
  std::shared_ptr<const Blur> blur_;  // on the grid of the FFTs
  Array x_, right_side_, gain_, offset_, blurred_, data_state_, box_state_, tied_;
  std::vector<Array> steps_of_field_;  // the spectra of the differences across and down
  std::optional<VaryingXStep> varying_step_;
  bool started_ = false;
};

}  // namespace

double fused_admm_arrays(const Outline& outline, const Context& context) {
  const Regularization& r = outline.regularization;
  const backend::Backend& backend = engine(context).backend();
  constexpr double data = 4;     // y, and the spectra of the blur and of the gain
  constexpr double iterate = 5;  // x, its blur, the data's split, and two for the start and the objective
  double arrays = data + iterate + r.components() + (outline.box ? 3 : 0) + backend.fourier_arrays();
  if (outline.boundary == Boundary::reflect) arrays += 6;
  if (r.kind == Regularizer::hessian) arrays += r.components();  // which its objective stores
  if (r.kind == Regularizer::tgv) arrays += 2 * r.components() + 2;
  if (backend.needs_spare_state()) arrays += 2 * r.components() + 1;  // and the start's differences beside both
  if (!std::ranges::all_of(extents(r.grid), backend::is_smooth)) arrays += 10;  // see on_quickest_grid()
  return arrays;
}

AlgorithmPtr fused_admm(const Model& model, const Penalties& penalties, const Steps& steps, Array start,
                        std::optional<Iterate> warm) {
  return std::make_unique<FusedAdmm>(model, penalties, steps, std::move(start), std::move(warm));
}

}  // namespace proxsplit::detail
