#include "common/console.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

#include "core/engine.hpp"

namespace proxsplit::cli {
namespace {

std::atomic<int> received_signal = 0;

/// The first signal asks for an orderly stop; a second one has its usual effect.
void handle_signals() {
  struct sigaction action {};
  action.sa_handler = [](int number) { received_signal = number; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit is then an error like a full disk
}

std::string without_controls(std::string line) {
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' ' || letter == 127; }, '?');
  return line;
}

}  // namespace

Console::Console(std::string command) : command_(std::move(command)), terminal_(isatty(STDERR_FILENO) != 0) {}

void Console::note(const std::string& message) {
  if (!quiet_) print(message);
}
void Console::warn(const std::string& message) { print("warning: " + message); }
void Console::error(const std::string& message) { print("error: " + message); }

void Console::print(const std::string& line) {
  const std::lock_guard lock(mutex_);
  std::fprintf(stderr, "%s%s: %s\n", std::exchange(bar_shown_, false) ? "\r\033[K" : "", command_.c_str(),
               without_controls(line).c_str());
}

void Console::show_progress(const std::string& name, const Progress& progress, double goal, int limit,
                            const std::string& batch) {
  if (quiet_ || !terminal_) return;
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  if (now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  // The criterion falls about geometrically from 1 to the goal.
  double done = static_cast<double>(progress.iteration) / std::max(limit, 1);
  if (goal > 0 && goal < 1) done = std::max(done, std::log(std::max(progress.criterion, goal)) / std::log(goal));
  done = progress.estimating.value_or(done);
  const std::string stage = progress.estimating ? "finding the blur" : detail::text("iteration ", progress.iteration);
  const int width = batch.empty() ? 24 : 8;
  const std::string bar(static_cast<std::size_t>(width * std::clamp(done, 0.0, 1.0)), '#');
  std::fprintf(stderr, "\r\033[K[%-*s] %3.0f%%  %s  %.28s", width, bar.c_str(), 100 * std::min(done, 1.0),
               (batch.empty() ? stage : batch).c_str(), without_controls(name).c_str());
  bar_shown_ = true;
}

bool interrupted() { return received_signal != 0; }

int run_command(const std::string& name, const std::function<int(Console&)>& body) {
  handle_signals();
  Console console(name);
  int status = 1;
  try {
    status = body(console);
  } catch (const InvalidArgument& error) {
    console.error(error.what());
    status = 2;
  } catch (const std::bad_alloc&) {
    console.error("not enough memory; --max-memory makes it work in tiles");
  } catch (const std::exception& error) {
    console.error(error.what());
  }
  if (!interrupted()) return status;
  console.error("interrupted: unfinished outputs were not written");
  std::raise(received_signal);  // so that a shell's loop stops too
  return 1;
}

}  // namespace proxsplit::cli
