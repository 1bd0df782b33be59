#pragma once

#include "proxsplit/context.hpp"

namespace proxsplit::bench {

/// Prints how near the kernels that arithmetic bounds come to the rate at which the CPU can multiply and add.
void against_the_multipliers(const Context& context);

}  // namespace proxsplit::bench
