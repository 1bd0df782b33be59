#pragma once

#include "proxsplit/errors.hpp"
#include "proxsplit/imaging.hpp"

namespace proxsplit::detail {

/// Asks the callback between steps that are not iterations. A trace is of iterations alone, so then it is not asked.
inline bool wants_more(const RunOptions& options) { return !options.callback || options.trace || options.callback({}); }

/// Leaves a step that has no result to stop with.
class Cancelled : public Error {
 public:
  Cancelled() : Error("the work was cancelled") {}
};

}  // namespace proxsplit::detail
