#include "imaging/solvers/restarts.hpp"

namespace proxsplit::detail {
namespace {

constexpr int sampling_interval = 16;
constexpr int stage_length = 512;
/// The steps then stay. A mean is no further from a solution than the iterates in it, so the theorem holds from there.
constexpr int adapting_stages = 8;

class Restarted final : public Algorithm {
 public:
  Restarted(const Model& model, Solver solver) : model_(model), solver_(std::move(solver)) {}

  void advance(int iterations, double rho) override {
    while (iterations > 0) {
      // The first stage is left alone, since most problems need no more.
      const int interval = done_ < stage_length ? stage_length : sampling_interval;
      const int count = std::min(iterations, interval - done_ % interval);
      solver_.algorithm->advance(count, rho);
      iterations -= count;
      done_ += count;
      if (done_ == stage_length) start_ = state();
      if (done_ <= stage_length || done_ % sampling_interval != 0) continue;
      add_to_mean();
      if (done_ % stage_length == 0) restart();
    }
  }

  const Array& solution() override { return solver_.algorithm->solution(); }
  std::vector<Array> dual_solution() override { return solver_.algorithm->dual_solution(); }
  Iterate state() override { return solver_.algorithm->state(); }
  double objective() override { return solver_.algorithm->objective(); }
  const Steps& steps() const override { return solver_.algorithm->steps(); }

 private:
  void add_to_mean() {
    constexpr double share = static_cast<double>(sampling_interval) / stage_length;
    Iterate now = state();
    const auto add = [&](Array& sample, const Array* sum) {
      sample = sum != nullptr ? share * sample + *sum : share * sample;
    };
    add(now.primal, mean_ ? &mean_->primal : nullptr);
    for (std::size_t m = 0; m < now.duals.size(); ++m) add(now.duals[m], mean_ ? &mean_->duals[m] : nullptr);
    mean_ = std::move(now);
  }

  double balanced_tau() const {
    const double tau = steps().tau;
    if (done_ > adapting_stages * stage_length) return tau;
    const double primal = norm(Array(mean_->primal - start_->primal));
    double dual = 0;
    for (std::size_t m = 0; m < mean_->duals.size(); ++m)
      dual = std::hypot(dual, norm(Array(mean_->duals[m] - start_->duals[m])));
    if (!(primal > 0 && dual > 0)) return tau;
    const double ideal = std::sqrt(tau * steps().sigma.front()) * primal / dual;
    return std::clamp(std::sqrt(tau * ideal), tau / 4, tau * 4);
  }

  void restart() {
    const RunOptions options{.algorithm = solver_.name, .tau = balanced_tau()};
    start_ = *std::exchange(mean_, std::nullopt);
    solver_ = {};
    solver_ = make_solver(model_, options, start_->primal, start_->duals);
  }

  const Model& model_;
  Solver solver_;
  int done_ = 0;
  std::optional<Iterate> start_, mean_;
};

}  // namespace

Solver with_restarts(const Model& model, Solver solver) {
  Solver outer{solver.name};
  outer.algorithm = std::make_unique<Restarted>(model, std::move(solver));
  outer.estimate = [&algorithm = *outer.algorithm] { return alias(algorithm.solution()); };
  outer.dual = [&algorithm = *outer.algorithm] { return std::move(algorithm.dual_solution().front()); };
  return outer;
}

double restart_arrays(const Regularization& r) { return 3 * (1 + r.components()); }

}  // namespace proxsplit::detail
