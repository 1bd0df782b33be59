#pragma once

#include "imaging/solvers/solver.hpp"

namespace proxsplit::detail {

/// A solver with no theorem, run for as long as its objective falls. It gives the best picture that it has seen. The
/// solver must outlive it.
class WhileFalling final : public Algorithm {
 public:
  /// Looks every `interval` iterations, and ends when those have gained less than the share `tolerance`.
  WhileFalling(Solver& solver, int most_iterations, int interval, double tolerance)
      : solver_(solver),
        left_(most_iterations),
        interval_(interval),
        tolerance_(tolerance),
        best_(Combination(solver.estimate())) {}

  void advance(int iterations, double /*rho*/) override {
    for (; iterations > 0 && left_ > 0; --iterations) {
      solver_.algorithm->advance(1, steps().rho);
      if (--left_ > 0 && ++done_ % interval_ != 0) continue;
      const double now = solver_.objective();
      if (!(now < (1 - tolerance_) * least_)) left_ = 0;
      if (!(now < least_)) break;
      least_ = now;
      best_ = Combination(solver_.estimate());
    }
  }
  std::optional<int> remaining() const override { return left_; }
  const Array& solution() override { return best_; }
  double objective() override { return std::isfinite(least_) ? least_ : solver_.objective(); }
  Iterate state() override { return {best_}; }
  const Steps& steps() const override { return solver_.algorithm->steps(); }

 private:
  Solver& solver_;
  int left_, interval_, done_ = 0;
  double tolerance_, least_ = HUGE_VAL;
  Array best_;
};

}  // namespace proxsplit::detail
