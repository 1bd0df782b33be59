// What the options must satisfy, whatever the picture.
#pragma once

#include "proxsplit/imaging.hpp"

namespace proxsplit::detail {

/// Each returns its argument, or throws InvalidArgument with the cause.
DeblurOptions checked(DeblurOptions options);
/// An algorithm, a step or a gap.
bool names_solver(const RunOptions& run);
/// A tolerance or a limit of its own, which no fixed schedule may override.
bool names_stop(const RunOptions& run);
/// For callers to whom `steered` is not the default: whoever names it gets just that model.
InpaintOptions with_named_model(InpaintOptions options);
InpaintOptions checked(InpaintOptions options);

/// Whether the model is left to be fitted to the picture. If not, nothing is added to the one that is named.
bool is_automatic(const DeblurOptions& options);

/// With x at 1.
Spacing relative_spacing(const RunOptions& options);

}  // namespace proxsplit::detail
