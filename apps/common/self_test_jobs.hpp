// One job of every kind, on generated pictures.
#pragma once

#include "common/specimens.hpp"

namespace proxsplit::cli {

struct TrialJob {
  using Plan = std::function<Result(const Specimen& input, View output)>;

  std::string name;
  Shape shape;  ///< at a side of 1
  /// What a fused iteration must read and write for each sample in single precision, counting an FFT as one pass. 0
  /// for a job that is not timed by the iteration.
  double bytes_per_sample;
  /// The plan keeps these options, but may add its own.
  std::function<Plan(RunOptions run)> open;
  Specimen (*specimen)(const Shape&) = specimens::rings;
  /// The RMS difference that it may have. Tiles and automatic choices move a result by more than rounding does, but by
  /// less than a quarter of an 8-bit grey level.
  double allowed_difference = 1e-3;
};

std::vector<TrialJob> trial_jobs();
/// `side` is that of a square of as many pixels.
Specimen specimen_for(const TrialJob& job, Index side);

}  // namespace proxsplit::cli
