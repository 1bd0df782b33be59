// What is damage under a brush stroke, and what may stay. docs/networks.md has the network's card.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/holes/blots.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

inline constexpr UNetShape strokes_shape{10, {32, 32, 32}, 2};

/// The mask with each loose stroke narrowed to its damage. None if all of it is to be replaced.
std::optional<HostMask> damage_under(Workers& workers, const Masked& input, const Filling& filling);

}  // namespace proxsplit::detail
