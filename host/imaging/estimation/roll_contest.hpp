#pragma once

#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/poses.hpp"

namespace proxsplit::detail {

/// The poses of a rolling shake, if their field explains the picture better than `uniform` and can be trusted. With
/// `insists`, the best that were found. `tick` is called often, and may throw.
std::optional<Poses> rolling_shake_in(const Grey& picture, const Candidate& uniform, bool insists,
                                      const std::function<void()>& tick);

}  // namespace proxsplit::detail
