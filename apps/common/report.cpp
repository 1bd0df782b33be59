#include "common/report.hpp"

#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>

#include "common/plot.hpp"
#include "imaging/names.hpp"
#include "io/files.hpp"

namespace proxsplit::cli {
namespace {

/// Quoted, and never a formula to a spreadsheet.
std::string csv_cell(const std::string& content) {
  std::string cell = content.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char letter : content) cell += letter == '"' ? "\"\"" : std::string(1, letter);
  return cell + '"';
}

const char* regularizer_name(Regularizer regularizer) {
  return detail::name_in(detail::regularizer_names, regularizer);
}

/// What was chosen for deblurring, each followed by a comma.
std::string choices_of(const Record& record) {
  using detail::text;
  const detail::Recipe& recipe = record.recipes.front();
  const Result& result = *record.result;
  std::string words = text(regularizer_name(regularizer_of(recipe.prior)), ", lambda ", recipe.prior.weight,
                           record.recipes.size() > 1 ? " (first part), " : ", ");
  words += text("gamma ", detail::name_of(recipe.capture.encoding), ", ");
  if (!result.white.empty()) words += text("white ", std::ranges::min(result.white), ", ");
  if (result.ignored > 0) words += text(result.ignored, " samples ignored, ");
  return words;
}

/// Followed by a comma.
std::string texture_of(const Result& result) {
  using detail::text;
  const auto& [origin, extent] = result.textured_regions.front();
  const std::size_t others = result.textured_regions.size() - 1;
  return text(std::setprecision(3), 100 * result.textured, "% with copied texture (", extent[0], "x", extent[1], " at ",
              origin[0], ",", origin[1], others > 0 ? text(" and ", others, " more") : "",
              "; --fill smooth invents none), ");
}

nlohmann::ordered_json json_of(const PsfEstimate& estimate) {
  return {{"kind", detail::name_in(detail::psf_kind_names, estimate.kind)},
          {"size", estimate.size},
          {"description", estimate.description}};
}

void add_choices(const Record& record, nlohmann::ordered_json& line) {
  const detail::Recipe& recipe = record.recipes.front();
  const std::vector<double>& white = record.result->white;
  const Shape& psf = recipe.capture.psf->shape;
  line["lambda"] = recipe.prior.weight;
  for (const detail::Recipe& part : record.recipes) {
    if (record.recipes.size() > 1) line["lambdas"].push_back(part.prior.weight);
  }
  line["psf"] = {{"kind", psf.pixels() > 1 ? "given" : "none"},
                 {"size", std::max({psf.width, psf.height, psf.depth})},
                 {"resampled", record.psf_resampled}};
  const auto& field = recipe.capture.psf->field;
  line["field"] = field.empty() ? "uniform" : "varying";
  if (!field.empty()) line["psf"].update({{"columns", field.front().size()}, {"rows", field.size()}});
  if (const auto& subject = recipe.capture.subject) {
    const auto [origin, extent] = subject->box();
    line["subject"] = {{"share", subject->share()}, {"box", {origin[0], origin[1], extent[0], extent[1]}}};
  }
  line["regularizer"] = regularizer_name(regularizer_of(recipe.prior));
  for (const detail::Detector& detector : recipe.capture.detectors)
    line["detectors"].push_back({{"floor", detector.floor}, {"noise", detector.noise}, {"gain", detector.gain}});
  line["gamma"] = detail::name_of(recipe.capture.encoding);
  line["white"] = white.empty() ? NAN : std::ranges::min(white);
  if (white.size() > 1) line["whites"] = white;
  line["ignored"] = record.result->ignored;
  line["gave_up"] = record.result->gave_up;
}

void add_frames(const Record& record, nlohmann::ordered_json& line) {
  const Result& result = *record.result;
  line.update({{"lambda", result.weight}, {"gamma", detail::name_of(result.encoding)}});
  for (std::size_t i = 0; i < result.frames.size(); ++i) {
    auto& frame = line["frames"].emplace_back(
        nlohmann::ordered_json{{"name", record.frame_names[i]}, {"weight", result.frames[i].weight}});
    if (!result.frames[i].left_out.empty()) frame["left_out"] = result.frames[i].left_out;
  }
}

/// The trace of each solve: a file has several if it has several parts, tiles or planes.
std::vector<std::span<const Progress>> solves_of(const Record& record) {
  std::vector<std::span<const Progress>> solves;
  for (auto start = record.trace.begin(); start != record.trace.end();) {
    auto last = std::adjacent_find(start, record.trace.end(),
                                   [](const Progress& a, const Progress& b) { return b.iteration <= a.iteration; });
    if (last != record.trace.end()) ++last;
    solves.emplace_back(start, last);
    start = last;
  }
  return solves;
}

}  // namespace

std::string history_line(const Record& record) {
  using detail::text;
  const Result& result = *record.result;
  std::string line;
  if (!record.estimates.empty()) {
    line += record.estimates.front().description + (record.estimates.size() > 1 ? " (first part); " : "; ");
    if (record.recipes.empty()) return line + "left as it is";
  }
  if (result.algorithm.empty()) return line + (record.recipes.empty() ? "nothing to fill" : "no sample is data");
  if (!result.frames.empty())
    line += text(result.reason, ", ", regularizer_name(result.regularizer), ", lambda ", result.weight, ", ");
  if (record.recipes.empty() && result.frames.empty())
    line += text("filled ", std::setprecision(3), 100 * result.filled, "% of the pixels, ");
  if (result.textured > 0) line += texture_of(result);
  if (!record.recipes.empty()) line += choices_of(record);
  if (result.box) line += text("box ", result.box->low, ",", result.box->high, ", ");
  if (result.textured == 0 || result.iterations > 0) line += text(result.iterations, " iterations of ");
  line += text(result.algorithm, " on ", result.device);
  if (result.tiles > 1) line += text(" in ", result.tiles, " tiles");
  if (result.gap) line += text(", gap ", std::setprecision(3), *result.gap);
  return line;
}

std::string summary_line(const Record& record, bool verbose) {
  using detail::text;
  std::string line = record.job.output.string() + ": ";
  if (!record.skipped.empty()) return line + record.skipped + ", skipped";
  const Result& result = *record.result;
  line += result.reason;
  if (result.outcome == Outcome::restored)
    line +=
        text(" in ", std::fixed, std::setprecision(record.total_seconds < 0.95 ? 2 : 1), record.total_seconds, " s");
  if (record.quality) line += text(", PSNR ", std::setprecision(4), record.quality->psnr, " dB");
  if (!verbose || result.algorithm.empty()) return line;
  return text(line, " (", history_line(record), record.psf_resampled ? ", PSF resampled" : "", ", stopped by ",
              to_string(result.stop_reason), ")");
}

namespace {

nlohmann::ordered_json report_line(const Record& record) {
  nlohmann::ordered_json line{{"input", record.job.input.string()}, {"output", record.job.output.string()}};
  for (const char* key : {"device", "algorithm", "lambda", "rho", "tau", "sigma", "iterations", "converged",
                          "stop_reason", "objective", "gap"})
    line[key] = nullptr;
  line["converged"] = false;
  line["stop_reason"] = record.skipped.empty() ? "error" : "skipped";
  line["solve_seconds"] = record.solve_seconds;
  line["total_seconds"] = record.total_seconds;
  line["status"] = record.skipped.empty() ? "done" : "skipped";
  if (record.job.lacks_mask) line["reason"] = record.skipped;
  if (!record.error.empty()) line.update({{"status", "failed"}, {"error", record.error}});
  if (record.result && record.error.empty()) {
    const Result& result = *record.result;
    line.update({{"outcome", detail::name_in(detail::outcome_names, result.outcome)},
                 {"reason", result.reason},
                 {"device", result.device},
                 {"iterations", result.iterations},
                 {"converged", result.converged()},
                 {"stop_reason", to_string(result.stop_reason)},
                 {"objective", result.objective},
                 {"tiled", result.tiles > 1},
                 {"tiles", result.tiles},
                 {"clipped", result.clipped},
                 {"filled", result.filled},
                 {"marked", result.marked},
                 {"loose", result.filled < result.marked},
                 {"copied", record.copied},
                 {"textured", result.textured}});
    for (const auto& [origin, extent] : result.textured_regions)
      line["textured_regions"].push_back({origin[0], origin[1], extent[0], extent[1]});
    if (result.rim > 0) line["rim"] = result.rim;
    if (!result.algorithm.empty()) line["algorithm"] = result.algorithm;
    if (result.steps.tau > 0) line.update({{"rho", result.steps.rho}, {"tau", result.steps.tau}});
    if (!result.steps.sigma.empty()) line["sigma"] = result.steps.sigma.front();
    if (result.box) line["box"] = {result.box->low, result.box->high};
    if (result.gap) line["gap"] = *result.gap;
    if (!result.algorithm.empty()) line["regularizer"] = regularizer_name(result.regularizer);
    if (!record.recipes.empty()) add_choices(record, line);
    if (!result.frames.empty()) add_frames(record, line);
    if (!record.estimates.empty()) line["psf"].update(json_of(record.estimates.front()));
    for (const PsfEstimate& part : record.estimates) {
      if (record.estimates.size() > 1) line["psfs"].push_back(json_of(part));
    }
  }
  if (record.quality) line.update({{"psnr", record.quality->psnr}, {"ssim", record.quality->ssim}});
  line["warnings"] = record.warnings;
  return line;
}

std::string dumped(const nlohmann::ordered_json& json) {
  return json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string output_in(const std::string& line) {
  constexpr std::ptrdiff_t deepest = 10000;  // copying and writing recurse
  if (std::ranges::count(line, '[') + std::ranges::count(line, '{') > deepest) return {};
  auto json = nlohmann::ordered_json::parse(line, nullptr, false);
  return json.is_object() && json["output"].is_string() && json["status"] != "failed" ? dumped(json["output"]) : "";
}

}  // namespace

std::string fate_of(const Record& record) {
  if (!record.error.empty()) return "failed";
  return record.result ? detail::name_in(detail::outcome_names, record.result->outcome) : "skipped";
}

Report::Report(const Arguments& arguments) : to_standard_output_(arguments.report == "-") {
  if (!to_standard_output_ && !arguments.report.empty())
    journal_.emplace(arguments.report, "", arguments.skip_existing, output_in);
}

void Report::add(const Record& record) {
  if (journal_) journal_->add(dumped(report_line(record)));
}

void Report::finish(const std::vector<Record>& records) {
  if (!journal_ && !to_standard_output_) return;
  std::vector<std::string> lines;
  for (const Record& record : records) {
    nlohmann::ordered_json line = report_line(record);
    const bool resumed = journal_ && !record.skipped.empty() && !record.job.lacks_mask;
    if (const std::string before = resumed ? journal_->line_about(dumped(line["output"])) : ""; !before.empty()) {
      line.update(nlohmann::ordered_json::parse(before));
      line.update({{"status", "skipped"}, {"stop_reason", "skipped"}});
    }
    lines.push_back(dumped(line));
  }
  if (journal_) return journal_->finish(lines);
  for (const std::string& line : lines) std::cout << line << '\n';
  detail::require<FileError>(static_cast<bool>(std::cout << std::flush), "cannot write the report to standard output");
}

std::string trace_csv(const std::vector<Record>& records) {
  std::ostringstream csv;
  csv.precision(12);
  csv << "iteration,seconds,objective,solve" << (records.size() > 1 ? ",input\n" : "\n");
  for (const Record& record : records) {
    const std::string input = records.size() > 1 ? "," + csv_cell(record.job.input) : "";
    int number = 0;
    for (const auto solve : solves_of(record)) {
      ++number;
      for (const Progress& row : solve)
        csv << row.iteration << ',' << row.seconds << ',' << row.objective << ',' << number << input << '\n';
    }
  }
  return csv.str();
}

std::string trace_svg(const std::vector<Record>& records) {
  std::vector<Curve> curves;
  for (const Record& record : records) {
    for (const auto solve : solves_of(record)) {
      const double lowest = std::ranges::min(solve, {}, &Progress::objective).objective;
      Curve& curve = curves.emplace_back(Curve{record.job.input.filename(), {}});
      for (const Progress& row : solve)
        curve.points.push_back({static_cast<double>(row.iteration), row.objective - lowest});
    }
  }
  return log_log_plot("Convergence", "iteration", "objective above its lowest value", curves);
}

}  // namespace proxsplit::cli
