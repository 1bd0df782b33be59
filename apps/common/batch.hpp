// Reading, restoring and writing every input, with the files of one overlapping the solve of another.
#pragma once

#include "common/console.hpp"
#include "common/report.hpp"

namespace proxsplit::cli {

struct Pictures {
  io::Image input, output;
  std::optional<io::Image> mask;
  /// Of a part's differences.
  std::function<Spacing(Index part)> spacing;
  /// The one that a part is to follow, or null.
  std::function<const Recipe*(Index part)> recipe;
};

/// A command's own part. It keeps its plan from file to file.
class Restorer {
 public:
  virtual ~Restorer() = default;
  /// Solves each part of a file, and passes each result to `take`, which returns false if the run was cancelled.
  /// `run` changes between calls only in whether it has release_pages. It may put a better mask into the pictures.
  virtual void restore(Pictures& pictures, const RunOptions& run, Record& record,
                       const std::function<bool(const Result&)>& take) = 0;
};

/// Returns the exit status.
int run_batch(const Arguments& arguments, const std::vector<Job>& jobs, Console& console,
              const std::function<std::unique_ptr<Restorer>()>& make_restorer);

}  // namespace proxsplit::cli
