// The devices that a batch spreads its files over.
#pragma once

#include "common/arguments.hpp"
#include "common/console.hpp"
#include "common/jobs.hpp"

namespace proxsplit::cli {

/// Room for one plan.
struct Seat {
  /// What the plan asks for, and the device that this gives.
  std::string request, device;
  std::size_t max_memory;
  /// Of the CPU; 0 for as many as were asked for.
  int threads = 0;
};

struct Seating {
  std::vector<Seat> seats;
  /// Why "auto" chose the CPU, if it did.
  std::string fallback_reason;
  /// Only then can the user do something about it.
  bool passed_over_gpu = false;
};
Seating seats_for(const RunOptions& run, const std::vector<Job>& jobs, Console& console);

/// False after an error that has ruined the device for this process.
bool still_works(const std::string& device);

}  // namespace proxsplit::cli
