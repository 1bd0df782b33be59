// A sketch of few edges finds where a path runs, but not how thin it is, nor how bright each part. For that the picture
// is restored for real. The trained prior drops the echoes that a wrong path leaves, so they stay in the residual, and
// there show how the path should change. But that sign is noisy, and favours a thin and spotty path even at the true
// one. So a second network, the tracer, which knows paths, reads it.
#pragma once

#include "imaging/estimation/grey.hpp"
#include "imaging/networks/unet.hpp"
#include "imaging/pieces/workers.hpp"

namespace proxsplit::detail {

inline constexpr UNetShape tracer_shape{8, {32, 16, 16}, 1};

/// What the tracer sees, on a square with room around the path. The first plane is the path, and the tracer gives what
/// to add to that. None if the picture has too few edges.
std::optional<Array> planes_for_tracer(Workers& workers, const Grey& picture, const Psf& path);

/// `tick` is called between the turns, and may throw.
Psf polished(Workers& workers, const Grey& picture, Psf path, const std::function<void()>& tick);

}  // namespace proxsplit::detail
