#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {
namespace {

class FusedInpainting final : public Fused {
 public:
  FusedInpainting(const Model& model, const Steps& steps, const Iterate& start, const Shape& dual_shape,
                  std::optional<LocalStepSizes> local)
      : Fused(model, steps,
              Array(start.primal.context(),
                    dual_shape.with_channels(dual_shape.channels + 2 * channels_of(start.primal)))),
        dual_shape_(dual_shape),
        local_(std::move(local)),
        x_new_(uninitialized_like(start.primal)) {
    x() += start.primal;
    if (start.duals.empty()) return;
    Array stored = dual();
    stored = Combination(start.duals.front());
    if (steered()) model_.regularization.steer(pixel::Weighting::adjoint, stored, stored);
  }

  const Array& solution() override {
    for (int c = 0; c < channels_of(x_new_); ++c) {
      const auto next = [&]<int, class Differences, class StepSizes>(Differences differences, StepSizes sizes) {
        return pixel::NextPrimal<Differences, StepSizes>{field(x_new_),       field(planes_), c,
                                                         channels_of(x_new_), differences,    sizes};
      };
      backend_of(planes_).launch(for_model<pixel::MapKernel>(next), grid_of(x_new_.shape()));
    }
    return x_new_;
  }

  Iterate state() override {
    std::vector<Array> u(1);
    u[0] = Combination(dual());
    if (steered()) model_.regularization.steer(pixel::Weighting::undo_adjoint, u[0], u[0]);
    return {Combination(x()), std::move(u)};
  }

 private:
  /// Calls `make<Channels>(differences, step sizes)`.
  template <class Kernel, class Make>
  Kernel for_model(Make make) const {
    const Regularization& r = model_.regularization;
    const pixel::UniformSteps uniform{field(*model_.known), steps_.tau, steps_.sigma[0]};
    return for_layout<Kernel>([&]<int Dimensions, int Channels>() -> Kernel {
      if (steered()) return make.template operator()<Channels>(r.steered(), uniform);
      if (local_) return make.template operator()<Channels>(r.gradient<Dimensions>(), local_->fields());
      return make.template operator()<Channels>(r.gradient<Dimensions>(), uniform);
    });
  }

  void enqueue(int iterations, double rho) override {
    const pixel::DualBall ball = model_.regularization.penalty().dual_ball(steps_.sigma[0]);
    const auto step = [&]<int Channels, class Differences, class StepSizes>(Differences differences, StepSizes sizes) {
      return pixel::InpaintingStep<Differences, Channels, StepSizes>{step_state(), differences, sizes, ball, rho};
    };
    run(for_model<pixel::StepKernel>(step), iterations);
  }

  bool steered() const { return model_.regularization.kind == Regularizer::steered; }
  Array x() const { return planes_.part(0, x_new_.shape()); }
  Array dual() const { return planes_.part(x_new_.size(), dual_shape_); }

  Shape dual_shape_;
  std::optional<LocalStepSizes> local_;
  Array x_new_;
};

}  // namespace

double fused_inpainting_arrays(const Regularization& r, const Context& context) {
  const double state = 2 + r.components();
  constexpr double others = 6;  // the known pixels, the start, x⁺, and the local steps with their contrast
  return others + state * (engine(context).backend().needs_spare_state() ? 3 : 2);  // one is the caller's copy
}

AlgorithmPtr fused_inpainting(const Model& model, const Steps& steps, const Iterate& start,
                              std::optional<LocalStepSizes> local) {
  const Regularization& r = model.regularization;
  const Shape dual_shape = r.grid.with_channels(r.grid.channels * std::ssize(r.summands()[0].stencil.outputs));
  return std::make_unique<FusedInpainting>(model, steps, start, dual_shape, std::move(local));
}

}  // namespace proxsplit::detail
