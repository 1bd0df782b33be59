// Which input becomes which output.
#pragma once

#include "common/arguments.hpp"
#include "common/console.hpp"

namespace proxsplit::cli {

struct Job {
  std::filesystem::path input, output;
  /// Its path within the input's folder, if it goes into an output folder.
  std::filesystem::path name{};
  /// As --mask would give it for this input alone.
  std::string mask{};
  bool lacks_mask = false;
  std::filesystem::path save_mask{};
};

void make_folder_for(const std::filesystem::path& file);

/// Expands folders and creates the output folder. Throws if two files would share a name, or if one that is written
/// is one that is read. `also_read` and `also_written` are a command's own files; empty names are ignored.
std::vector<Job> plan_jobs(const Arguments& arguments, std::vector<std::string> also_read,
                           const std::string& also_written, Console& console);

}  // namespace proxsplit::cli
