// The last step for the thin holes of a photograph. docs/networks.md has the network's card.
#pragma once

#include "imaging/networks/unet.hpp"

namespace proxsplit::detail {

inline constexpr UNetShape mender_shape{4, {48, 64, 64}, 3};
/// Its memory and that of the grain, in planes.
inline constexpr double mender_planes = 64;

/// Improves a fill of a grey or RGB picture where `holes` is 1.
void mend(Array& picture, const Array& holes, const UNet& network, double white);

}  // namespace proxsplit::detail
