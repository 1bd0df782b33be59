// The usual cases of scalar kernels, in loops that vectorise. Single precision only, so that double precision, which
// always runs the kernels themselves, checks these.
#pragma once

#include "cpu/rows.hpp"

namespace proxsplit::cpu {

/// Does what its kernel does in a patch, or nothing if it returns false.
using Shortcut = bool (*)(const void* kernel, Grid grid, Patch patch);
/// Null for a kernel that has none.
using Shortcuts = Table<Shortcut, pixel::ScalarKernel>;

extern const Shortcuts portable_shortcuts, avx2_shortcuts, avx512_shortcuts;

}  // namespace proxsplit::cpu
