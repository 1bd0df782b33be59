// What a batch and a merge both do with the files that they read and write.
#pragma once

#include "common/jobs.hpp"

namespace proxsplit::cli {

io::ReadOptions read_options_for(const Arguments& arguments, const Job& job);
/// From --depth.
std::optional<SampleType> requested_type(const std::string& depth, SampleType input);
/// For a file that will store samples of that type.
io::Image room_for_result(const io::Image& input, SampleType stored);
/// Cameras and editors write none of these.
bool is_scientific(const io::Image& image);

}  // namespace proxsplit::cli
