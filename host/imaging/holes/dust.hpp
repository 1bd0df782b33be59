// Specks and hairs on a scan. docs/networks.md has the network's card.
#pragma once

#include "imaging/holes/blots.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

inline constexpr UNetShape dust_shape{4, {16, 32, 32}, 1};

/// `white` is on the solvers' scale.
HostMask dust_in(Workers& workers, ConstView picture, double white, double sensitivity);

}  // namespace proxsplit::detail
