// Which input becomes which output.
#pragma once

#include "common/arguments.hpp"
#include "common/console.hpp"

namespace proxsplit::cli {

struct Job {
  std::filesystem::path input, output;
};

/// Expands folders and creates the output folder. Throws if two files would share a name, or if one that is written
/// is one that is read. `also_read` and `also_written` are a command's own files; empty names are ignored.
std::vector<Job> plan_jobs(const Arguments& arguments, std::vector<std::string> also_read,
                           const std::string& also_written, Console& console);

}  // namespace proxsplit::cli
