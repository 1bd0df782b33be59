// tvdeblur --merge.
#pragma once

#include "common/jobs.hpp"

namespace proxsplit::cli {

/// Each job is one input, and all have the same output. Returns the exit status.
int run_merge(const DeblurArguments& arguments, const std::vector<Job>& jobs, Console& console);

}  // namespace proxsplit::cli
