// A file with a line for each picture of a batch. It grows as the batch goes on, so that a run that is killed has
// left all that it knew, and a run that resumes takes that over.
#pragma once

#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <mutex>

namespace proxsplit::cli {

class Journal {
 public:
  /// Which picture a line is about. Empty for a line that is of no use to a later run.
  using KeyOf = std::function<std::string(const std::string& line)>;

  Journal(std::filesystem::path path, std::string head, bool resumes, KeyOf key_of);

  /// The last line about a picture, of this run or of the one that it resumes. Empty if there is none.
  std::string line_about(const std::string& key);
  void add(const std::string& line);
  /// Replaces the file, whole or not at all.
  void finish(const std::vector<std::string>& lines);

 private:
  void remember(const std::string& line);

  std::filesystem::path path_;
  std::string head_;
  KeyOf key_of_;
  std::mutex mutex_;
  std::map<std::string, std::string> lines_;
  std::ofstream file_;
};

}  // namespace proxsplit::cli
