#include "imaging/solvers/fused.hpp"

namespace proxsplit::detail {

Fused::Fused(Model model, Steps steps, Array planes)
    : model_(std::move(model)), steps_(std::move(steps)), planes_(std::move(planes)) {
  if (backend_of(planes_).needs_spare_state()) spare_ = uninitialized_like(planes_);
}

void Fused::advance(int iterations, double rho) {
  // Even, so that a replay leaves the state in the array where it found it.
  constexpr int block = 8;
  // The steps of a field allocate, which nothing that is recorded may.
  const bool recordable = !model_.observation || model_.observation->blur->varying() == nullptr;
  for (; recordable && iterations >= block; iterations -= block) {
    if (!std::exchange(warm_, true)) {  // the first block may still set up plans and scratch arrays
      enqueue(block, rho);
      continue;
    }
    void* const place = field(planes_).data;
    auto& replay = replays_[{place, rho}];
    if (!replay) replay = backend_of(planes_).record([&] { enqueue(block, rho); });
    if (field(planes_).data != place) std::swap(planes_, spare_);  // a recording that failed half way
    replay ? replay->run() : enqueue(block, rho);
  }
  if (iterations > 0) enqueue(iterations, rho);
}

void Fused::run(const pixel::StepKernel& step, int iterations) {
  if (backend_of(planes_).advance(step, grid_of(planes_.shape()), iterations, field(spare_)))
    std::swap(planes_, spare_);
}

namespace {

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

AlgorithmPtr fused_loris_verhoeven(const Model& model, Function h, const Steps& steps, Array start) {
  return std::make_unique<FusedLorisVerhoeven>(model, std::move(h), steps, std::move(start));
}

}  // namespace proxsplit::detail
