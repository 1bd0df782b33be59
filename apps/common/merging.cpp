#include "common/merging.hpp"

#include "common/devices.hpp"
#include "common/frame_files.hpp"
#include "common/outputs.hpp"
#include "common/page.hpp"
#include "common/pictures.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

io::Image first_readable(FrameFiles& files) {
  std::string cause;
  for (Index number = 0; number < files.count(); ++number) {
    try {
      return files.picture(number);
    } catch (const FileError& error) {
      if (cause.empty()) cause = error.what();
    } catch (const InvalidData& error) {
      if (cause.empty()) cause = text(files.name_of(number), ": ", error.what());
    }
  }
  throw InvalidData("no frame can be read; " + cause);
}

void merge_into(Record& record, const DeblurArguments& arguments, const std::vector<Job>& jobs, Console& console,
                Page& page) {
  const io::ReadOptions reading = read_options_for(arguments, record.job);
  FrameFiles files(jobs, reading, record.warnings);
  const io::Image first = first_readable(files);
  DeblurOptions options = arguments.options;
  options.encoding = files.source().encoding();
  options.scientific = files.source().raster().metadata.source != nullptr && is_scientific(files.source());
  options.run = arguments.run;
  options.run.callback = [&](const Progress& progress) {
    console.show_progress(record.job.output.filename(), progress, arguments.run.tolerance,
                          arguments.run.max_iterations);
    return !interrupted();
  };
  const std::optional<SampleType> wanted = requested_type(arguments.depth, first.type());
  const Pictures pictures{
      first, room_for_result(first, io::check_writable(record.job.output, first, wanted)), {}, {}, {}};
  const auto reference =
      arguments.reference.empty() ? std::nullopt : std::optional(io::read_image(arguments.reference, reading));
  if (reference) require_comparable(first, *reference);

  const Frames frames{files.count(), [&](Index number) { return files.read(number); },
                      [&](Index number) { return files.name_of(number); }};
  const Result& result = record.result.emplace(merge(frames, pictures.output.view(), options));
  detail::require<Error>(result.stop_reason != StopReason::cancelled, "interrupted");
  record.solve_seconds = result.seconds;
  for (Index number = 0; number < files.count(); ++number) {
    record.frame_names.push_back(files.name_of(number));
    const FrameUse& use = result.frames[number];
    if (use.at_fault) record.warnings.push_back(text(files.name_of(number), " is left out: ", use.left_out));
  }
  if (reference) record.quality = compare(pictures.output, *reference);
  page.add(pictures, record);
  write_result(pictures, wanted, arguments, record);
}

}  // namespace

int run_merge(const DeblurArguments& arguments, const std::vector<Job>& jobs, Console& console) {
  const detail::Stopwatch stopwatch;
  Record record{jobs.front()};
  if (arguments.skip_existing && std::filesystem::exists(record.job.output)) record.skipped = "exists";
  Page page(arguments);
  try {
    if (record.skipped.empty()) merge_into(record, arguments, jobs, console, page);
  } catch (const InvalidArgument&) {
    throw;
  } catch (const std::exception& error) {
    record.error = dynamic_cast<const std::bad_alloc*>(&error) != nullptr ? "not enough memory" : error.what();
  }
  record.total_seconds = stopwatch.seconds();
  for (const std::string& warning : record.warnings) console.warn(warning);
  record.error.empty() ? console.note(summary_line(record, arguments.verbose)) : console.error(record.error);
  Report(arguments).finish({record});
  page.finish({record});
  return record.error.empty() ? 0 : 1;
}

}  // namespace proxsplit::cli
