// The files that are written for one input.
#pragma once

#include "common/batch.hpp"

namespace proxsplit::cli {

/// Whether the input's own file serves as the output: no pixel has changed, and no other form is asked for.
bool is_copy(const Record& record, const io::Image& input, const Arguments& arguments);
/// With the sheet and the mask, if they are asked for.
void write_result(const Pictures& pictures, std::optional<SampleType> wanted, const Arguments& arguments,
                  Record& record);

}  // namespace proxsplit::cli
