#pragma once

#include "backend.hpp"
#include "cpu/fft_functions.hpp"
#include "cpu/wavefront.hpp"

namespace proxsplit::cpu {

/// Where a transform sends its sweeps: to run now, or into a recording.
using SweepSink = std::function<void(std::vector<Sweep>)>;

std::unique_ptr<backend::Fourier> plan_fourier(Grid grid, int channels, bool double_precision, int threads,
                                               const FftFunctions<float>& single, SweepSink sink);

}  // namespace proxsplit::cpu
