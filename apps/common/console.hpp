// Standard error, Ctrl-C and the exit status.
#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <string>

#include "proxsplit/solve.hpp"

namespace proxsplit::cli {

/// Each message is one line, whatever a file's name holds. Safe to use from several threads.
class Console {
 public:
  explicit Console(std::string command);

  void set_quiet(bool quiet) { quiet_ = quiet; }
  void note(const std::string& message);
  void warn(const std::string& message);
  void error(const std::string& message);
  /// Draws a bar on a terminal. `goal` is the criterion at which the run stops, or 0 if it runs `limit` iterations.
  void show_progress(const std::string& name, const Progress& progress, double goal, int limit,
                     const std::string& batch = {});

 private:
  void print(const std::string& line);

  std::string command_;
  std::mutex mutex_;
  bool quiet_ = false, terminal_, bar_shown_ = false;
  std::chrono::steady_clock::time_point drawn_;
};

bool interrupted();

/// Runs a command's body, and turns what it throws into a message and a status.
int run_command(const std::string& name, const std::function<int(Console&)>& body);

}  // namespace proxsplit::cli
