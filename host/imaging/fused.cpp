#include "imaging/fused.hpp"

namespace proxsplit::detail {

Fused::Fused(Model model, Steps steps, Array planes)
    : model_(std::move(model)), steps_(std::move(steps)), planes_(std::move(planes)) {
  if (backend_of(planes_).needs_spare_state() && planes_.shape().depth == 1) spare_ = uninitialized_like(planes_);
}

void Fused::advance(int iterations, double rho) {
  // Even, so that a replay leaves the state in the array where it found it.
  constexpr int block = 8;
  for (; iterations >= block; iterations -= block) {
    if (!std::exchange(warm_, true)) {  // the first block may still set up plans and scratch arrays
      enqueue(block, rho);
      continue;
    }
    auto& replay = replays_[{field(planes_).data, rho}];
    if (!replay) replay = backend_of(planes_).record([&] { enqueue(block, rho); });
    replay->run();
  }
  if (iterations > 0) enqueue(iterations, rho);
}

void Fused::run(const pixel::StepKernel& step, int iterations) {
  if (backend_of(planes_).advance(step, grid_of(planes_.shape()), iterations, field(spare_)))
    std::swap(planes_, spare_);
}

namespace {

class FusedInpainting final : public Fused {
 public:
  FusedInpainting(const Model& model, const Steps& steps, const Iterate& start, const Operator& op)
      : Fused(model, steps,
              Array(start.primal.context(), op.range().with_channels(op.range().channels + 2 * op.domain().channels))),
        op_(op),
        x_new_(uninitialized_like(start.primal)) {
    x() += start.primal;
    if (start.duals.empty()) return;
    Array stored = dual();
    stored = Combination(start.duals.front());
    if (steered()) model_.regularization.steer(pixel::Weighting::adjoint, stored, stored);
  }

  const Array& solution() override {
    op_.adjoint(dual(), x_new_);
    x_new_ = x() - steps_.tau * x_new_;
    apply_binary(pixel::Operation::prefer_known, x_new_, *model_.known, x_new_);
    return x_new_;
  }

  Iterate state() override {
    std::vector<Array> u(1);
    u[0] = Combination(dual());
    if (steered()) model_.regularization.steer(pixel::Weighting::undo_adjoint, u[0], u[0]);
    return {Combination(x()), std::move(u)};
  }

 private:
  void enqueue(int iterations, double rho) override {
    const Regularization& r = model_.regularization;
    const auto step = [&]<int Channels, class Differences>(Differences differences) {
      return pixel::InpaintingStep<Differences, Channels>{
          step_state(),    differences, field(*model_.known), r.penalty().dual_ball(steps_.sigma[0]), steps_.tau,
          steps_.sigma[0], rho};
    };
    run(for_layout([&]<int Dimensions, int Channels>() -> pixel::StepKernel {
          if (steered()) return step.template operator()<Channels>(r.steered());
          return step.template operator()<Channels>(r.gradient<Dimensions>());
        }),
        iterations);
  }

  bool steered() const { return model_.regularization.kind == Regularizer::steered; }
  Array x() const { return planes_.part(0, op_.domain()); }
  Array dual() const { return planes_.part(op_.domain().size(), op_.range()); }

  Operator op_;  // without steering, which the stored dual already holds
  Array x_new_;
};

/// The lean form, on r = x + τL'u. For a diagonal data term r stays a spectrum, and an iteration takes two FFTs.
class FusedLorisVerhoeven final : public Fused {
 public:
  FusedLorisVerhoeven(const Model& model, Function h, const Steps& steps, Array start)
      : Fused(model, steps, Array(start.context(), model.regularization.terms()[0].L.range())),
        h_(std::move(h)),
        pull_(start.context(), start.shape()),
        point_(uninitialized_like(start)),
        x_(uninitialized_like(start)),
        r_(std::move(start)) {
    if (!spectral()) return;
    r_ = spectrum_of(r_);
    adjoint_data_ = spectrum_of(*model.observation->y, model.observation->blur->transfer());
  }

  /// The relaxed x, which is what the lean form reports.
  const Array& solution() override {
    x_ = -steps_.tau * pull_;
    if (!spectral()) return x_ += r_;
    Array ones = real_spectrum(x_.context(), x_.shape());
    ones.fill(1);
    filter(pixel::OffsetFilter{{}, as_real_spectrum(ones), as_complex_spectrum(r_)}, x_, x_);
    return x_;
  }
  Iterate state() override { return {solution(), {planes_}}; }

 private:
  void enqueue(int iterations, double rho) override {
    const Regularization& r = model_.regularization;
    const double tau = steps_.tau;
    for (int i = 0; i < iterations; ++i) {
      if (spectral()) {
        filter(pixel::SpectralDescent{{},
                                      as_complex_spectrum(r_),
                                      as_real_spectrum(model_.observation->blur->power()),
                                      as_complex_spectrum(adjoint_data_),
                                      tau,
                                      rho},
               pull_, point_);
      } else {
        x_ = r_ - tau * pull_;
        h_.gradient(x_, point_);
        r_ -= rho * tau * (point_ + pull_);
        point_ = x_ - tau * (point_ + pull_);
      }
      run(for_layout([&]<int Dimensions, int Channels>() {
            return pixel::DualAscentStep<Dimensions, Channels>{
                {step_state(), r.gradient<Dimensions>(), field(point_), field(pull_),
                 r.penalty().dual_ball(steps_.sigma[0]), rho},
                steps_.sigma[0]};
          }),
          1);
    }
  }

  bool spectral() const { return model_.observation->is_diagonal(); }

  Function h_;
  Array pull_, point_, x_, r_, adjoint_data_;
};

}  // namespace

AlgorithmPtr fused_inpainting(const Model& model, const Steps& steps, const Iterate& start) {
  const Regularization& r = model.regularization;
  return std::make_unique<FusedInpainting>(model, steps, start,
                                           stencil_operator(r.pieces()[0].stencil, r.grid, r.domain));
}

AlgorithmPtr fused_loris_verhoeven(const Model& model, Function h, const Steps& steps, Array start) {
  return std::make_unique<FusedLorisVerhoeven>(model, std::move(h), steps, std::move(start));
}

}  // namespace proxsplit::detail
