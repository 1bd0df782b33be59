#pragma once

#include <functional>
#include "proxsplit/array.hpp"

namespace proxsplit::detail {

/// Improves `estimate`, which is `known` with its NaN samples filled.
using Polish = std::function<void(const Array& known, Array& estimate)>;

/// Fills the NaN samples from ever coarser averages of the known ones, polishing each coarse level on the way back up.
/// A flat picture is filled exactly. Every channel needs a known sample.
Array fill_coarse_to_fine(const Array& known, const Polish& polish = {});
/// The same with no polish and no wait. A channel with no known sample stays NaN.
Array interpolated(const Array& known);

/// Interpolated to twice the size, wherever `known` is empty or NaN.
Array refined(const Array& coarse, const Shape& fine, const Array& known = {});

/// Averages over blocks of 2^levels a side, interpolated back.
Array smoothed_by_pyramid(const Array& picture, int levels);

double count_known(const Array& picture);

}  // namespace proxsplit::detail
