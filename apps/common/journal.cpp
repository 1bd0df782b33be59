#include "common/journal.hpp"

#include "io/files.hpp"

namespace proxsplit::cli {

Journal::Journal(std::filesystem::path path, std::string head, bool resumes, KeyOf key_of)
    : path_(std::move(path)), head_(std::move(head)), key_of_(std::move(key_of)) {
  if (!resumes || io::is_stream(path_)) return;
  std::ifstream earlier(path_);
  for (std::string line; std::getline(earlier, line);) remember(line);
}

void Journal::remember(const std::string& line) {
  if (const std::string key = key_of_(line); !key.empty()) lines_[key] = line;
}

std::string Journal::line_about(const std::string& key) {
  const std::lock_guard lock(mutex_);
  const auto found = lines_.find(key);
  return found == lines_.end() ? "" : found->second;
}

void Journal::add(const std::string& line) {
  const std::lock_guard lock(mutex_);
  if (!file_.is_open() && !io::is_stream(path_)) {
    std::string known = head_;
    for (const auto& [key, earlier] : lines_) known += earlier + '\n';
    io::write_text(path_, known);
    file_.open(path_, std::ios::app);
  }
  remember(line);
  file_ << line << '\n' << std::flush;  // a disk that is full is left for finish() to report
}

void Journal::finish(const std::vector<std::string>& lines) {
  file_.close();
  std::string all = head_;
  for (const std::string& line : lines) all += line + '\n';
  io::write_text(path_, all);
}

}  // namespace proxsplit::cli
