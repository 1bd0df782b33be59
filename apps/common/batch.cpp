#include "common/batch.hpp"

#include <future>
#include <list>

#include "common/devices.hpp"
#include "common/outputs.hpp"
#include "common/page.hpp"
#include "common/pictures.hpp"
#include "common/tally.hpp"
#include "imaging/inpaint.hpp"
#include "io/files.hpp"
#include "io/formats/format.hpp"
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
  Record* record = nullptr;
};

Spacing spacing_for(const Arguments& arguments, const io::Image& image, Index part) {
  const Spacing voxel = image.voxel_size(part).value_or(Spacing{});
  if (arguments.spacing_given || arguments.run.recipe || voxel[2] == 0 || image.view().shape.depth == 1)
    return arguments.run.spacing;
  return {voxel[0], std::abs(voxel[1] / voxel[0] - 1) < 0.01 ? voxel[0] : voxel[1], voxel[2]};
}

/// A file is restored if any part is, and else doubtful if any is.
void judge_by_parts(const std::vector<Result>& parts, Result& total) {
  const auto rank = [](const Result& part) {
    return part.outcome == Outcome::restored ? 2 : int{part.outcome == Outcome::doubtful};
  };
  const Result& first = *std::ranges::max_element(parts, {}, rank);
  total.outcome = first.outcome;
  total.reason = first.reason;
  total.gave_up = first.gave_up;
  const auto alike = std::ranges::count(parts, first.reason, &Result::reason);
  if (total.filled > 0) {
    total.reason = detail::reason_for_filling(total);
  } else if (alike < std::ssize(parts)) {
    total.reason += text(" (", alike, " of ", parts.size(), " parts; the report has the others)");
  }
}

/// Photographs lose nothing by it: their white is the brightest that they can show.
bool clipping_matters(const io::Image& input) {
  const io::Abilities& format = input.raster().metadata.source->can;
  return !input.encoding() && (format.scientific || format.stacks || input.type() != SampleType::uint8);
}

class Batch {
 public:
  Batch(const Arguments& arguments, const std::vector<Job>& jobs, Console& console)
      : arguments_(arguments), jobs_(jobs), console_(console), report_(arguments), page_(arguments), tally_(jobs) {
    for (const Job& job : jobs) records_.push_back({job});
    for (Record& record : records_) waiting_.push_back(&record);
  }

  int run(const std::function<std::unique_ptr<Restorer>()>& make_restorer) {
    const Seating seating = seats_for(arguments_.run, jobs_, console_);
    for (const std::string& warning : arguments_.warnings) console_.warn(warning);
    if (seating.passed_over_gpu || (arguments_.verbose && !seating.fallback_reason.empty()))
      fallback_ = "used the CPU because " + seating.fallback_reason;
    std::list<Station> stations;
    for (const Seat& seat : seating.seats) stations.emplace_back(make_restorer(), seat);
    if (!arguments_.reference.empty())
      reference_ = io::read_image(arguments_.reference, read_options_for(arguments_, records_.front().job));
    // A device that fails hands its file back, perhaps after the others have finished.
    while (!waiting_.empty() && !stations.empty()) {
      work_at(stations);
      stations.remove_if([&](const Station& station) { return lost_.contains(station.seat.device); });
      if (stations.empty() && arguments_.run.context.device == "auto") {
        fallback_ = "used the CPU because every GPU failed";
        stations.emplace_back(make_restorer(), Seat{"cpu", "cpu", arguments_.run.max_memory});
      }
    }
    for (Record* record : waiting_) record->error = lost_.begin()->second;
    if (!waiting_.empty()) console_.error("no device is left to work on");
    return finish();
  }

 private:
  void work_at(std::list<Station>& stations) {
    // A lone station gets a second thread, which reads and writes while the first one solves.
    std::vector<std::future<void>> helpers;
    for (auto station = std::next(stations.begin(), stations.size() > 1 ? 1 : 0);
         station != stations.end() && records_.size() > 1; ++station) {
      helpers.push_back(std::async(std::launch::async, [this, station] { work_through(*station); }));
    }
    work_through(stations.front());
    for (std::future<void>& helper : helpers) helper.get();
  }

  Record* next_for(const Station& station) {
    const std::lock_guard lock(mutex_);
    if (waiting_.empty() || lost_.contains(station.seat.device)) return nullptr;
    Record* record = waiting_.front();
    waiting_.pop_front();
    return record;
  }

  void hand_back(Record& record, const std::string& device, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    if (lost_.emplace(device, cause).second) console_.warn(text(device, " takes no more files: ", cause));
    record = {record.job};
    waiting_.push_front(&record);
  }

  void work_through(Station& station) {
    while (Record* next = next_for(station)) {
      Record& record = *next;
      const Clock::time_point start = Clock::now();
      std::error_code absent;
      if (record.job.lacks_mask) record.skipped = "no mask has its name";
      if (arguments_.skip_existing && std::filesystem::exists(record.job.output, absent)) record.skipped = "exists";
      try {
        detail::require<Error>(!record.skipped.empty() || (!interrupted() && !misused_), "not started");
        if (record.skipped.empty()) process(station, record, start);
      } catch (const std::exception& error) {
        if (dynamic_cast<const DeviceError*>(&error) != nullptr && !still_works(station.seat.device))
          return hand_back(record, station.seat.device, error.what());
        record.error = dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "not enough memory" : error.what();
        // Unsafe steps are as wrong for the next file.
        const bool usage = records_.size() == 1 ? dynamic_cast<const InvalidArgument*>(&error) != nullptr
                                                : dynamic_cast<const UnsafeSteps*>(&error) != nullptr;
        const bool named = record.error.starts_with("cannot ") || usage;
        if (!interrupted() && !misused_) console_.error((named ? "" : record.job.input.string() + ": ") + record.error);
        if (usage) misused_ = true;
      }
      record.total_seconds = seconds_since(start);
      tally_.count(record);
      if (!record.error.empty()) continue;
      if (record.job.lacks_mask) {
        console_.warn(text(record.job.input.string(), " is skipped: no mask in ", arguments_.mask, " has its name"));
        continue;
      }
      const std::string state = tally_.state();
      console_.note(summary_line(record, arguments_.verbose) + (state.empty() ? "" : " [" + state + "]"));
    }
  }

  void process(Station& station, Record& record, Clock::time_point start) {
    const Job& job = record.job;
    const io::Image input = io::read_image(job.input, read_options_for(arguments_, job), &record.warnings);
    const std::ptrdiff_t of_reading = std::ssize(record.warnings);
    if (!job.name.empty()) make_folder_for(job.output);
    const std::optional<SampleType> wanted = requested_type(arguments_.depth, input.type());
    const SampleType stored = io::check_writable(job.output, input, wanted);
    const auto& recipes = arguments_.followed.parts;
    detail::require<InvalidData>(recipes.size() <= 1 || std::ssize(recipes) == input.parts(),
                                 "the recipe is for files of ", recipes.size(),
                                 " channels or time points, but this one has ", input.parts());
    if (reference_) require_comparable(input, *reference_);
    Pictures pictures{
        input,
        room_for_result(input, stored),
        {},
        [&](Index part) { return spacing_for(arguments_, input, part); },
        [&](Index part) { return recipes.empty() ? nullptr : recipes[recipes.size() > 1 ? part : 0].get(); }};
    if (!job.mask.empty()) pictures.mask = io::read_mask(job.mask, input, arguments_.mask_options, &record.warnings);
    solve(station, pictures, record);

    const Result& result = *record.result;
    detail::require<Error>(result.stop_reason != StopReason::cancelled && !interrupted(), "interrupted");
    const detail::Schedule& schedule = record.parts.front()->schedule;
    if (result.stop_reason == StopReason::max_iterations && (schedule.tolerance > 0 || schedule.gap)) {
      record.warnings.push_back(text("not converged after ", result.iterations, " iterations (--max-iter)"));
    }
    if (result.clipped > 0 && clipping_matters(input)) {
      record.warnings.push_back(
          text("some samples are clipped to the range of ", io::name_of(stored), "; --depth float keeps them"));
    }
    if (schedule.gap && result.tiles > 1)
      record.warnings.emplace_back("a tiled run has no duality gap for the whole picture");
    if (reference_) record.quality = compare(pictures.output, *reference_);
    record.copied = is_copy(record, input, arguments_);
    // What reading had to leave out is still in a copy.
    if (record.copied) record.warnings.erase(record.warnings.begin(), record.warnings.begin() + of_reading);
    record.total_seconds = seconds_since(start);
    const bool saves = !arguments_.save_recipe.empty();
    const std::string recipe = saves ? detail::recipe_file_text({record.parts, arguments_.file_flags}) : "";
    report_.add(record);
    page_.add(pictures, record);
    write_result(pictures, wanted, arguments_, record);
    if (saves) io::write_text(arguments_.save_recipe, recipe);
  }

  void solve(Station& station, Pictures& pictures, Record& record) {
    const std::lock_guard lock(station.mutex);
    station.pictures = &pictures;
    station.record = &record;
    RunOptions run = arguments_.run;
    run.context.device = station.seat.request;
    run.max_memory = station.seat.max_memory;
    if (station.seat.threads > 0) run.context.threads = station.seat.threads;
    // A plan keeps these two, so they find the current file through the station.
    run.callback = [this, &station](const Progress& progress) {
      const RunOptions& asked = arguments_.run;
      if (asked.trace) station.record->trace.push_back(progress);
      console_.show_progress(station.record->job.input.filename(), progress, asked.gap.value_or(asked.tolerance),
                             asked.max_iterations, tally_.state());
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
    Result total{{StopReason::schedule}};
    std::vector<Result> parts;
    double marked = 0;
    double filled = 0;
    double textured = 0;
    std::vector<Region> textured_regions;
    station.restorer->restore(pictures, run, record, [&](const Result& part) {
      detail::add_piece(total, part);
      parts.push_back(part);
      record.parts.push_back(part.recipe);
      if (part.stop_reason == StopReason::cancelled) total.stop_reason = part.stop_reason;
      total.device = part.device;
      marked += part.marked / static_cast<double>(pictures.input.parts());
      filled += part.filled / static_cast<double>(pictures.input.parts());
      textured += part.textured / static_cast<double>(pictures.input.parts());
      textured_regions.insert(textured_regions.end(), part.textured_regions.begin(), part.textured_regions.end());
      return part.stop_reason != StopReason::cancelled;
    });
    total.marked = marked;
    total.filled = filled;
    total.replaced.reset();  // a batch keeps its results, but not a mask for each
    total.textured = textured;
    total.textured_regions = std::move(textured_regions);
    judge_by_parts(parts, total);
    record.result = total;
    record.solve_seconds = seconds_since(start);
  }

  /// Each warning once, with the first input that it concerns. The report has them input by input.
  void warn() {
    std::map<std::string, std::size_t> inputs_with;
    for (const Record& record : records_) {
      for (const std::string& warning : record.warnings) inputs_with[warning] += record.error.empty() ? 1 : 0;
    }
    for (const Record& record : records_) {
      for (const std::string& warning : record.warnings) {
        if (const std::size_t inputs = record.error.empty() ? std::exchange(inputs_with[warning], 0) : 0; inputs > 0)
          console_.warn(
              text(record.job.input.string(), inputs > 1 ? text(" and ", inputs - 1, " more") : "", ": ", warning));
      }
    }
    std::string gave_up;
    for (const Record& record : records_) {
      if (!record.result || !record.error.empty() || !gave_up.empty()) continue;
      for (const std::string& choice : record.result->gave_up) gave_up += (gave_up.empty() ? "--" : ", --") + choice;
    }
    if (gave_up.empty()) return;
    console_.note("solved just the model that the options name, with no automatic " + gave_up +
                  "; give one as 'auto' to turn it back on");
  }

  int finish() {
    warn();
    const auto failures = std::ranges::count_if(records_, [](const Record& record) { return !record.error.empty(); });
    const bool solved_any =
        std::ranges::any_of(records_, [](const Record& record) { return record.result && record.error.empty(); });
    if (solved_any && !fallback_.empty()) console_.note(fallback_);
    if (misused_) return 2;
    report_.finish(records_);
    page_.finish(records_);
    if (solved_any && !arguments_.trace.empty()) io::write_text(arguments_.trace, trace_csv(records_));
    if (solved_any && !arguments_.plot.empty()) io::write_text(arguments_.plot, trace_svg(records_));
    if (!interrupted()) tell_the_end(records_, console_);
    return failures > 0 ? 1 : 0;
  }

  const Arguments& arguments_;
  const std::vector<Job>& jobs_;
  Console& console_;
  Report report_;
  Page page_;
  Tally tally_;
  std::vector<Record> records_;
  std::optional<io::Image> reference_;
  std::string fallback_;
  std::mutex mutex_;  // of the next two
  std::list<Record*> waiting_;
  std::map<std::string, std::string> lost_;  // devices, and what ruined them
  std::atomic<bool> misused_ = false;
};

}  // namespace

int run_batch(const Arguments& arguments, const std::vector<Job>& jobs, Console& console,
              const std::function<std::unique_ptr<Restorer>()>& make_restorer) {
  return Batch(arguments, jobs, console).run(make_restorer);
}

}  // namespace proxsplit::cli
