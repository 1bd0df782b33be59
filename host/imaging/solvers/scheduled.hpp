#pragma once

#include "proxsplit/solve.hpp"

namespace proxsplit::detail {

/// An algorithm that lists its iterations, each with steps of its own, and is done when they are.
class Scheduled : public Algorithm {
 public:
  void advance(int iterations, double /*rho*/) final {
    for (; iterations > 0 && done_ < length_; --iterations) step(done_++);
  }
  std::optional<int> remaining() const final { return length_ - done_; }
  Iterate state() final { return {solution()}; }
  const Steps& steps() const final { return steps_; }

 protected:
  explicit Scheduled(int length) : length_(length) {}
  virtual void step(int iteration) = 0;

  Steps steps_;

 private:
  int length_, done_ = 0;
};

}  // namespace proxsplit::detail
