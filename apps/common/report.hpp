// What became of each input, as JSON, CSV and SVG.
#pragma once

#include "common/jobs.hpp"
#include "common/quality.hpp"
#include "imaging/models/recipe.hpp"

namespace proxsplit::cli {

struct Outcome {
  Job job;
  bool skipped = false;
  /// Empty unless it failed.
  std::string error{};
  /// Over all parts of the file.
  std::optional<Result> result{};
  /// Of each part that was deblurred.
  std::vector<detail::Recipe> recipes{};
  /// Of each part, if the PSF came from the picture.
  std::vector<PsfEstimate> estimates{};
  bool psf_resampled = false;
  std::optional<Quality> quality{};
  io::Notes warnings{};
  std::vector<Progress> trace{};
  double solve_seconds = 0, total_seconds = 0;
};

/// For people to read: what was done, and the same with the file's name and the time.
std::string history_line(const Outcome& outcome);
std::string summary_line(const Outcome& outcome);
std::string report_line(const Outcome& outcome);
std::string trace_csv(const std::vector<Outcome>& outcomes);
std::string trace_svg(const std::vector<Outcome>& outcomes);

}  // namespace proxsplit::cli
