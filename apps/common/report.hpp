// What became of each input, as JSON, CSV and SVG.
#pragma once

#include "common/jobs.hpp"
#include "common/journal.hpp"
#include "common/quality.hpp"
#include "imaging/choice/recipe.hpp"

namespace proxsplit::cli {

struct Record {
  Job job;
  /// Why it was skipped, if it was.
  std::string skipped{};
  /// The output is the input, byte for byte.
  bool copied = false;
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
/// restored, unchanged, doubtful, failed or skipped.
std::string fate_of(const Record& record);

/// A line of JSON for each input, where --report says. A skipped one keeps what an earlier report there said of it.
class Report {
 public:
  explicit Report(const Arguments& arguments);
  /// Before its output is written, so that no output is ever without its line.
  void add(const Record& record);
  void finish(const std::vector<Record>& records);

 private:
  bool to_standard_output_;
  std::optional<Journal> journal_;
};

std::string trace_csv(const std::vector<Record>& records);
std::string trace_svg(const std::vector<Record>& records);

}  // namespace proxsplit::cli
