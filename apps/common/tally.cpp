#include "common/tally.hpp"

#include "common/words.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

double bytes_in(const Job& job) {
  std::error_code unreadable;
  const std::uintmax_t bytes = std::filesystem::file_size(job.input, unreadable);
  return unreadable ? 0 : static_cast<double>(bytes);
}

}  // namespace

Tally::Tally(const std::vector<Job>& jobs) : files_(jobs.size()) {
  for (const Job& job : jobs) bytes_left_ += bytes_in(job);
}

void Tally::count(const Record& record) {
  const std::lock_guard lock(mutex_);
  ++done_;
  bytes_left_ -= bytes_in(record.job);
  if (record.result) bytes_worked_ += bytes_in(record.job);
}

std::string Tally::state() {
  const std::lock_guard lock(mutex_);
  if (files_ == 1) return {};
  std::string state = text(done_, " of ", files_);
  if (bytes_worked_ == 0 || done_ == files_) return state;
  const double seconds = std::ceil(stopwatch_.seconds() * std::max(bytes_left_, 0.0) / bytes_worked_);
  return state + (seconds < 100 ? text(", about ", seconds, " s left")
                                : text(", about ", std::round(seconds / 60), " min left"));
}

void tell_the_end(const std::vector<Record>& records, Console& console) {
  if (records.size() == 1) return;
  std::map<std::string, std::vector<std::string>> names;
  for (const Record& record : records) names[fate_of(record)].push_back(record.job.input);
  std::vector<std::string> counts;
  for (const std::string fate : {"restored", "unchanged", "doubtful", "failed", "skipped"}) {
    if (fate != "skipped" || !names[fate].empty()) counts.push_back(text(names[fate].size(), " ", fate));
  }
  console.note(text(records.size(), " pictures: ", joined(counts, ", ")));
  if (!names["doubtful"].empty()) console.note("doubtful: " + joined(names["doubtful"], ", "));
  if (names["failed"].empty()) return;
  console.error(
      text(names["failed"].size(), " of ", records.size(), " inputs failed: ", joined(names["failed"], ", ")));
}

}  // namespace proxsplit::cli
