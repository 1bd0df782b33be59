// One job of every kind, on generated pictures.
#pragma once

#include "proxsplit/imaging.hpp"

namespace proxsplit::cli {

struct Specimen {
  std::vector<float> samples;
  std::vector<std::uint8_t> holes;
  Shape shape;
};

struct TrialJob {
  using Plan = std::function<Result(const Specimen& input, View output)>;

  std::string name;
  Shape shape;  ///< at a side of 1
  /// What a fused iteration must read and write for each sample in single precision, counting an FFT as one pass. 0
  /// for a job that is not timed by the iteration.
  double bytes_per_sample;
  /// The plan keeps these options, but may add its own.
  std::function<Plan(RunOptions run)> open;
};

std::vector<TrialJob> trial_jobs();
/// Soft rings with noise, and a mask of half the pixels. `side` is that of a square of as many pixels.
Specimen specimen_for(const TrialJob& job, Index side);

}  // namespace proxsplit::cli
