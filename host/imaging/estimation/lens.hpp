#pragma once

#include "core/engine.hpp"

namespace proxsplit::detail {

/// The radius of the disk that best explains the dark rings in a grey picture's spectrum. None if it is too small or
/// plain to have a spectrum.
std::optional<double> likeliest_disk(const Array& picture, double least_radius, double largest_radius);

}  // namespace proxsplit::detail
