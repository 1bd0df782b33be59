// How far a batch has come, and how it has ended.
#pragma once

#include "common/report.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::cli {

class Tally {
 public:
  explicit Tally(const std::vector<Job>& jobs);

  void count(const Record& record);
  /// As in "3 of 20, 40 s left". Empty for a single input.
  std::string state();

 private:
  std::mutex mutex_;
  detail::Stopwatch stopwatch_;
  std::size_t files_, done_ = 0;
  /// The time that a file takes goes with its size.
  double bytes_left_ = 0, bytes_worked_ = 0;
};

/// The counts, and the names of the doubtful and the failed.
void tell_the_end(const std::vector<Record>& records, Console& console);

}  // namespace proxsplit::cli
