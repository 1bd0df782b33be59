#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {
namespace {

/// An iteration is a pixelwise step and then the x-step, which takes two FFTs, or four with the data split off. In that
/// order the right-hand side lives only within an iteration, and can take the place of x.
class FusedAdmm final : public Fused {
 public:
  FusedAdmm(const Model& model, const Penalties& penalties, const Steps& steps, Array start,
            std::optional<Iterate> warm)
      : Fused(model, steps,
              warm ? std::move(warm->primal) : applied(model.regularization.periodic_differences(), start)),
        penalties_(penalties),
        x_(std::move(start)),
        right_side_(works_in_place() ? alias(x_) : uninitialized_like(x_)) {
    const Model transformed = on_quickest_grid(model, penalties);
    blur_ = transformed.observation->blur;
    gain_ = plain_gain(transformed, penalties, x_.context());
    if (splits_data(model)) {
      fourier().reserve_pair();
      data_state_ = warm ? std::move(warm->duals.front()) : blurred(x_);
      blurred_ = uninitialized_like(x_);
    } else {
      offset_ = spectrum_of(*model.observation->y, blur_->transfer(), blur_->layout().grid);
      offset_ = steps.tau * offset_;
    }
    if (model.box) box_state_ = warm ? std::move(warm->duals.back()) : Array(x_);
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
    if (!model_.box) return model_.objective(x_, started_ && !blurred_.empty() ? alias(blurred_) : blurred(x_));
    Array feasible;
    model_.constraint().prox(x_, 1, feasible);
    return model_.objective(feasible, blurred(feasible));
  }

 private:
  void enqueue(int iterations, double rho) override {
    for (int i = 0; i < iterations; ++i) {
      if (std::exchange(started_, true)) {
        pixel_step(rho);
      } else {
        model_.regularization.periodic_differences().adjoint(planes_, right_side_);
        if (model_.box) right_side_ += penalties_.constraint * box_state_;
      }
      x_step();
    }
  }

  void pixel_step(double rho) {
    const Regularization& r = model_.regularization;
    const Bounds box = model_.box.value_or(Bounds{});
    std::array<pixel::Scalar, 3> white{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    std::ranges::copy(model_.observation->white, white.begin());
    run(for_layout([&]<int Dimensions, int Channels>() {
          return pixel::AdmmStep<Dimensions, Channels>{{step_state(), r.gradient<Dimensions>(), field(x_),
                                                        field(right_side_), r.penalty().shrinkage(steps_.tau), rho},
                                                       field(data_state_),
                                                       field(blurred_),
                                                       model_.observation->term(),
                                                       steps_.tau / penalties_.data,
                                                       white,
                                                       field(box_state_),
                                                       {model_.floor ? field(*model_.floor) : pixel::Field{}, box.low},
                                                       box.high,
                                                       penalties_.constraint};
        }),
        1);
  }

  void x_step() {
    if (splits_data(model_)) {
      transform(pixel::SolveAndBlur{{}, as_real_spectrum(gain_), transfer(), penalties_.data},
                {field(right_side_), field(data_state_)}, {field(x_), field(blurred_)});
    } else {
      transform(pixel::OffsetFilter{{}, as_real_spectrum(gain_), as_complex_spectrum(offset_)}, {field(right_side_)},
                {field(x_)});
    }
  }

  Array blurred(const Array& picture) const {
    Array out = uninitialized_like(picture);
    transform(pixel::Convolve{{}, transfer(), 1.0}, {field(picture)}, {field(out)});
    return out;
  }

  pixel::Spectrum transfer() const { return as_complex_spectrum(blur_->transfer()); }
  backend::Fourier& fourier() const { return engine(x_.context()).fourier(blur_->layout().grid); }
  void transform(const pixel::SpectralKernel& kernel, backend::Fourier::Pictures inputs,
                 backend::Fourier::Pictures outputs) const {
    fourier().transform(kernel, grid_of(x_.shape()), inputs, outputs);
  }

  Penalties penalties_;
  std::shared_ptr<const Blur> blur_;  // on the grid of the FFTs
  Array x_, right_side_, gain_, offset_, blurred_, data_state_, box_state_;
  bool started_ = false;
};

}  // namespace

double fused_admm_arrays(const Outline& outline, const Context& context) {
  const Regularization& r = outline.regularization;
  const backend::Backend& backend = engine(context).backend();
  constexpr double data = 4;     // y, and the spectra of the blur and of the gain
  constexpr double iterate = 5;  // x, its blur, the data's split, and two for the start and the objective
  double arrays = data + iterate + r.components() + (outline.box ? 3 : 0) + backend.fourier_arrays();
  if (backend.needs_spare_state()) arrays += 2 * r.components() + 1;  // and the start's differences beside both
  if (!std::ranges::all_of(extents(r.grid), backend::is_smooth)) arrays += 10;  // see on_quickest_grid()
  return arrays;
}

AlgorithmPtr fused_admm(const Model& model, const Penalties& penalties, const Steps& steps, Array start,
                        std::optional<Iterate> warm) {
  return std::make_unique<FusedAdmm>(model, penalties, steps, std::move(start), std::move(warm));
}

}  // namespace proxsplit::detail
