// Selections and sorts, by Thrust. Each waits for the count of what it selected.
#pragma once

#include <span>
#include <vector>

#include "cuda/scratch.cuh"
#include "pixel/site.hpp"

namespace proxsplit::gpu {

/// Backend::quantiles and Backend::places_above, for float or double.
template <class T>
std::vector<double> quantiles(cudaStream_t stream, Scratch& scratch, const T* values, pixel::Index count,
                              std::span<const double> shares);
template <class T>
std::vector<pixel::Index> places_above(cudaStream_t stream, Scratch& scratch, const T* values, pixel::Index count,
                                       T level);

}  // namespace proxsplit::gpu
