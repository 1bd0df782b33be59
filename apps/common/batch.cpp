#include "common/batch.hpp"

#include <unistd.h>

#include <future>
#include <iostream>
#include <list>

#include "common/comparison.hpp"
#include "common/devices.hpp"
#include "imaging/pieces/tiles.hpp"
#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;
using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

/// A plan on one device, used for one file at a time.
struct Station {
  Station(std::unique_ptr<Restorer> given, Seat place) : restorer(std::move(given)), seat(std::move(place)) {}

  std::unique_ptr<Restorer> restorer;
  Seat seat;
  std::mutex mutex{};
  const Pictures* pictures = nullptr;
  Outcome* outcome = nullptr;
};

std::optional<SampleType> requested_type(const std::string& depth, SampleType input) {
  if (depth.empty()) return std::nullopt;
  if (depth != "float") return depth == "8" ? SampleType::uint8 : SampleType::uint16;
  return input == SampleType::float32 || bytes_per_sample(input) < 4 ? SampleType::float32 : SampleType::float64;
}

Spacing spacing_for(const Arguments& arguments, const io::Image& image, Index part) {
  const Spacing voxel = image.voxel_size(part).value_or(Spacing{});
  if (arguments.spacing_given || voxel[2] == 0 || image.view().shape.depth == 1) return arguments.run.spacing;
  return {voxel[0], std::abs(voxel[1] / voxel[0] - 1) < 0.01 ? voxel[0] : voxel[1], voxel[2]};
}

class Batch {
 public:
  Batch(const Arguments& arguments, const std::vector<Job>& jobs, Console& console)
      : arguments_(arguments), jobs_(jobs), console_(console) {
    for (const Job& job : jobs) outcomes_.push_back({job});
    for (Outcome& outcome : outcomes_) waiting_.push_back(&outcome);
  }

  int run(const std::function<std::unique_ptr<Restorer>()>& make_restorer) {
    const Seating seating = seats_for(arguments_.run, jobs_, console_);
    if (!seating.fallback_reason.empty()) fallback_ = "used the CPU because " + seating.fallback_reason;
    std::list<Station> stations;
    for (const Seat& seat : seating.seats) stations.emplace_back(make_restorer(), seat);
    if (!arguments_.reference.empty())
      reference_ = io::read_image(arguments_.reference, read_options(outcomes_.front().job));
    // A device that fails hands its file back, perhaps after the others have finished.
    while (!waiting_.empty() && !stations.empty()) {
      work_at(stations);
      stations.remove_if([&](const Station& station) { return lost_.contains(station.seat.device); });
      if (stations.empty() && arguments_.run.context.device == "auto") {
        fallback_ = "used the CPU because every GPU failed";
        stations.emplace_back(make_restorer(), Seat{"cpu", "cpu", arguments_.run.max_memory});
      }
    }
    for (Outcome* outcome : waiting_) outcome->error = lost_.begin()->second;
    if (!waiting_.empty()) console_.error("no device is left to work on");
    return finish();
  }

 private:
  void work_at(std::list<Station>& stations) {
    // A lone station gets a second thread, which reads and writes while the first one solves.
    std::vector<std::future<void>> helpers;
    for (auto station = std::next(stations.begin(), stations.size() > 1 ? 1 : 0);
         station != stations.end() && outcomes_.size() > 1; ++station) {
      helpers.push_back(std::async(std::launch::async, [this, station] { work_through(*station); }));
    }
    work_through(stations.front());
    for (std::future<void>& helper : helpers) helper.get();
  }

  Outcome* next_for(const Station& station) {
    const std::lock_guard lock(mutex_);
    if (waiting_.empty() || lost_.contains(station.seat.device)) return nullptr;
    Outcome* outcome = waiting_.front();
    waiting_.pop_front();
    return outcome;
  }

  void hand_back(Outcome& outcome, const std::string& device, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    if (lost_.emplace(device, cause).second) console_.warn(text(device, " takes no more files: ", cause));
    outcome = {outcome.job};
    waiting_.push_front(&outcome);
  }

  io::ReadOptions read_options(const Job& job) const {
    const std::size_t memory =
        arguments_.run.max_memory > 0 ? arguments_.run.max_memory : sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    return {arguments_.axes, std::max<std::size_t>(memory / 16, 1 << 20),
            std::filesystem::absolute(job.output).parent_path(), arguments_.hdu};
  }

  void work_through(Station& station) {
    while (Outcome* next = next_for(station)) {
      Outcome& outcome = *next;
      const Clock::time_point start = Clock::now();
      try {
        detail::require<Error>(!interrupted() && !misused_, "not started");
        process(station, outcome);
      } catch (const std::exception& error) {
        if (dynamic_cast<const DeviceError*>(&error) != nullptr && !still_works(station.seat.device))
          return hand_back(outcome, station.seat.device, error.what());
        outcome.error = dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "not enough memory" : error.what();
        // Unsafe steps are as wrong for the next file.
        const bool usage = outcomes_.size() == 1 ? dynamic_cast<const InvalidArgument*>(&error) != nullptr
                                                 : dynamic_cast<const UnsafeSteps*>(&error) != nullptr;
        const bool named = outcome.error.starts_with("cannot ") || usage;
        if (!interrupted() && !misused_)
          console_.error((named ? "" : outcome.job.input.string() + ": ") + outcome.error);
        if (usage) misused_ = true;
      }
      outcome.total_seconds = seconds_since(start);
      if (!outcome.error.empty()) continue;
      for (const std::string& warning : outcome.warnings) console_.warn(outcome.job.input.string() + ": " + warning);
      console_.note(summary_line(outcome));
    }
  }

  void process(Station& station, Outcome& outcome) {
    const Job& job = outcome.job;
    outcome.skipped = arguments_.skip_existing && std::filesystem::exists(job.output);
    if (outcome.skipped) return;
    const io::Image input = io::read_image(job.input, read_options(job), &outcome.warnings);
    const std::optional<SampleType> wanted = requested_type(arguments_.depth, input.type());
    const SampleType stored = io::check_writable(job.output, input, wanted);
    if (reference_) require_comparable(input, *reference_);
    // Rounded once: a result of another depth passes through floats.
    Pictures pictures{input,
                      input.blank_copy(stored == input.type() ? stored : *requested_type("float", input.type())),
                      {},
                      [&](Index part) { return spacing_for(arguments_, input, part); }};
    if (!arguments_.mask.empty())
      pictures.mask = io::read_mask(arguments_.mask, input, arguments_.mask_options, &outcome.warnings);
    solve(station, pictures, outcome);

    const Result& result = *outcome.result;
    detail::require<Error>(result.stop_reason != StopReason::cancelled && !interrupted(), "interrupted");
    if (result.stop_reason == StopReason::max_iterations && (arguments_.run.tolerance > 0 || arguments_.run.gap)) {
      outcome.warnings.push_back(text("not converged after ", result.iterations, " iterations (--max-iter)"));
    }
    if (result.clipped > 0) {
      outcome.warnings.push_back(text(result.clipped, " samples are clipped to the range of ", io::name_of(stored),
                                      "; --depth float keeps them"));
    }
    if (arguments_.run.gap && result.tiles > 1)
      outcome.warnings.emplace_back("a tiled run has no duality gap for the whole picture");
    if (reference_) outcome.quality = compare(pictures.output, *reference_);
    pictures.output.raster().metadata.history = history_line(outcome);
    io::write_image(job.output, pictures.output, wanted, &outcome.warnings);
    if (!arguments_.compare.empty()) io::write_image(arguments_.compare, comparison_of(pictures, outcome));
  }

  void solve(Station& station, const Pictures& pictures, Outcome& outcome) {
    const std::lock_guard lock(station.mutex);
    station.pictures = &pictures;
    station.outcome = &outcome;
    RunOptions run = arguments_.run;
    run.context.device = station.seat.request;
    run.max_memory = station.seat.max_memory;
    if (station.seat.threads > 0) run.context.threads = station.seat.threads;
    // A plan keeps these two, so they find the current file through the station.
    run.callback = [this, &station](const Progress& progress) {
      const RunOptions& asked = arguments_.run;
      if (asked.trace) station.outcome->trace.push_back(progress);
      console_.show_progress(station.outcome->job.input.filename(), progress, asked.gap.value_or(asked.tolerance),
                             asked.max_iterations);
      return !interrupted();
    };
    if (pictures.output.on_disk()) {
      run.release_pages = [&station] {
        station.pictures->input.release_pages();
        station.pictures->output.release_pages();
        if (station.pictures->mask) station.pictures->mask->release_pages();
      };
    }
    const Clock::time_point start = Clock::now();
    Result total{{StopReason::tolerance}};
    double filled = 0;
    double textured = 0;
    std::vector<Region> textured_regions;
    station.restorer->restore(pictures, run, outcome, [&](const Result& part) {
      detail::merge(total, part);
      if (part.stop_reason == StopReason::cancelled) total.stop_reason = part.stop_reason;
      total.device = part.device;
      filled += part.filled / static_cast<double>(pictures.input.parts());
      textured += part.textured / static_cast<double>(pictures.input.parts());
      textured_regions.insert(textured_regions.end(), part.textured_regions.begin(), part.textured_regions.end());
      return part.stop_reason != StopReason::cancelled;
    });
    total.filled = filled;
    total.textured = textured;
    total.textured_regions = std::move(textured_regions);
    outcome.result = total;
    outcome.solve_seconds = seconds_since(start);
  }

  int finish() {
    const auto failures =
        std::ranges::count_if(outcomes_, [](const Outcome& outcome) { return !outcome.error.empty(); });
    const bool solved_any =
        std::ranges::any_of(outcomes_, [](const Outcome& outcome) { return outcome.result && outcome.error.empty(); });
    if (solved_any && !fallback_.empty()) console_.note(fallback_);
    if (misused_) return 2;
    std::string report;
    for (const Outcome& outcome : outcomes_) report += report_line(outcome);
    if (arguments_.report == "-") {
      detail::require<FileError>(static_cast<bool>(std::cout << report << std::flush),
                                 "cannot write the report to standard output");
    } else if (!arguments_.report.empty()) {
      io::write_text(arguments_.report, report);
    }
    if (solved_any && !arguments_.trace.empty()) io::write_text(arguments_.trace, trace_csv(outcomes_));
    if (solved_any && !arguments_.plot.empty()) io::write_text(arguments_.plot, trace_svg(outcomes_));
    if (failures > 0 && outcomes_.size() > 1 && !interrupted())
      console_.error(text(failures, " of ", outcomes_.size(), " inputs failed"));
    return failures > 0 ? 1 : 0;
  }

  const Arguments& arguments_;
  const std::vector<Job>& jobs_;
  Console& console_;
  std::vector<Outcome> outcomes_;
  std::optional<io::Image> reference_;
  std::string fallback_;
  std::mutex mutex_;  // of the next two
  std::list<Outcome*> waiting_;
  std::map<std::string, std::string> lost_;  // devices, and what ruined them
  std::atomic<bool> misused_ = false;
};

}  // namespace

int run_batch(const Arguments& arguments, const std::vector<Job>& jobs, Console& console,
              const std::function<std::unique_ptr<Restorer>()>& make_restorer) {
  return Batch(arguments, jobs, console).run(make_restorer);
}

}  // namespace proxsplit::cli
