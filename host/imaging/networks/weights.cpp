#include "imaging/networks/weights.hpp"

// The assembler copies a file in no time, where the compiler would parse a number for each byte.
#define PROXSPLIT_EMBED(name)                                                              \
  asm(".pushsection .rodata\n"                                                             \
      "proxsplit_" #name "_begin: .incbin \"" PROXSPLIT_NETWORKS "/" #name                 \
      ".bin\"\n"                                                                           \
      "proxsplit_" #name "_end:\n.popsection");                                            \
  extern "C" [[gnu::visibility("hidden")]] const unsigned char proxsplit_##name##_begin[]; \
  extern "C" [[gnu::visibility("hidden")]] const unsigned char proxsplit_##name##_end[];   \
  proxsplit::detail::Weights proxsplit::detail::name##_weights() {                         \
    return {proxsplit_##name##_begin, proxsplit_##name##_end};                             \
  }

// NOLINTBEGIN(modernize-avoid-c-arrays)
PROXSPLIT_EMBED(judge)
PROXSPLIT_EMBED(tracer)
PROXSPLIT_EMBED(prior)
PROXSPLIT_EMBED(mender)
PROXSPLIT_EMBED(strokes)
PROXSPLIT_EMBED(dust)
// NOLINTEND(modernize-avoid-c-arrays)
