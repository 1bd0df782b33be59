// What became of each input, as JSON, CSV and SVG.
#pragma once

#include "common/jobs.hpp"
#include "common/quality.hpp"
#include "imaging/choice/recipe.hpp"

namespace proxsplit::cli {

struct Record {
  Job job;
  bool skipped = false;
  /// Empty unless it failed.
  std::string error{};
  /// Over all parts of the file.
  std::optional<Result> result{};
  /// Of each part, and of each that was deblurred.
  std::vector<std::shared_ptr<const Recipe>> parts{};
  std::vector<Recipe> recipes{};
  /// Of each part, if the PSF came from the picture.
  std::vector<PsfEstimate> estimates{};
  /// Of a merge.
  std::vector<std::string> frame_names{};
  bool psf_resampled = false;
  std::optional<Quality> quality{};
  io::Notes warnings{};
  std::vector<Progress> trace{};
  double solve_seconds = 0, total_seconds = 0;
};

/// The model and the solver's work, for a file's history and for --verbose.
std::string history_line(const Record& record);
/// What a photographer wants to know.
std::string summary_line(const Record& record, bool verbose);
/// A line for each, to where --report says. A skipped input keeps what an earlier report there said of its output.
void write_report(const std::vector<Record>& records, const Arguments& arguments);
std::string trace_csv(const std::vector<Record>& records);
std::string trace_svg(const std::vector<Record>& records);

}  // namespace proxsplit::cli
