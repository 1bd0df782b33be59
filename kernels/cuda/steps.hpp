#pragma once

#include <cuda_runtime.h>

#include "pixel/catalog.hpp"

namespace proxsplit::gpu {

/// Backend::advance, for float or double.
template <class T>
bool advance(cudaStream_t stream, const pixel::StepKernel& step, pixel::Grid grid, int iterations, pixel::Field spare);

}  // namespace proxsplit::gpu
