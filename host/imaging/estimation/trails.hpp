#pragma once

#include "core/engine.hpp"
#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// At night each small lamp draws the camera's path. Finds a crooked mark that recurs at different brightnesses, and
/// returns the mean of its copies (after Hu, Cho, Wang and Yang, 2014). `picture` is grey, with white at 1.
std::optional<Psf> find_trail(const Array& picture, Index largest);

}  // namespace proxsplit::detail
