// A parser may refuse its input with one of the library's errors. Anything else that goes wrong is a finding.
#pragma once

#include <cstdlib>

#include "io/formats/codecs.hpp"
#include "io/psf_text.hpp"

inline void must(bool holds) {
  if (!holds) std::abort();
}

void parse(const std::string& input);

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {  // NOLINT: libFuzzer's entry point
  try {
    parse(std::string(bytes, size));
  } catch (const proxsplit::Error&) {
    return 0;
  }
  return 0;
}
