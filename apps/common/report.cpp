#include "common/report.hpp"

#include <iomanip>
#include <nlohmann/json.hpp>

#include "common/plot.hpp"
#include "imaging/names.hpp"

namespace proxsplit::cli {
namespace {

/// Quoted, and never a formula to a spreadsheet.
std::string csv_cell(const std::string& content) {
  std::string cell = content.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char letter : content) cell += letter == '"' ? "\"\"" : std::string(1, letter);
  return cell + '"';
}

const char* regularizer_name(Regularizer regularizer) {
  return detail::regularizer_names.at(static_cast<std::size_t>(regularizer));
}

/// What was chosen for deblurring, each followed by a comma.
std::string choices_of(const Outcome& outcome) {
  using detail::text;
  const detail::Recipe& recipe = outcome.recipes.front();
  const Result& result = *outcome.result;
  std::string words = text(regularizer_name(recipe.regularizer), ", lambda ", recipe.weight,
                           outcome.recipes.size() > 1 ? " (first part), " : ", ");
  if (outcome.psf_resampled) words += "PSF resampled, ";
  words += text("gamma ", detail::name_of(recipe.encoding), ", ");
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
  return {{"kind", detail::psf_kind_names.at(static_cast<std::size_t>(estimate.kind))},
          {"size", estimate.size},
          {"description", estimate.description}};
}

void add_choices(const Outcome& outcome, nlohmann::ordered_json& line) {
  const detail::Recipe& recipe = outcome.recipes.front();
  const std::vector<double>& white = outcome.result->white;
  const Shape& psf = recipe.psf->shape;
  line["lambda"] = recipe.weight;
  for (const detail::Recipe& part : outcome.recipes) {
    if (outcome.recipes.size() > 1) line["lambdas"].push_back(part.weight);
  }
  line["psf"] = {{"kind", psf.pixels() > 1 ? "given" : "none"},
                 {"size", std::max({psf.width, psf.height, psf.depth})},
                 {"resampled", outcome.psf_resampled}};
  line["regularizer"] = regularizer_name(recipe.regularizer);
  line["gamma"] = detail::name_of(recipe.encoding);
  line["white"] = white.empty() ? NAN : std::ranges::min(white);
  if (white.size() > 1) line["whites"] = white;
  line["ignored"] = outcome.result->ignored;
}

/// The trace of each solve: a file has several if it has several parts, tiles or planes.
std::vector<std::span<const Progress>> solves_of(const Outcome& outcome) {
  std::vector<std::span<const Progress>> solves;
  for (auto start = outcome.trace.begin(); start != outcome.trace.end();) {
    auto last = std::adjacent_find(start, outcome.trace.end(),
                                   [](const Progress& a, const Progress& b) { return b.iteration <= a.iteration; });
    if (last != outcome.trace.end()) ++last;
    solves.emplace_back(start, last);
    start = last;
  }
  return solves;
}

}  // namespace

std::string history_line(const Outcome& outcome) {
  using detail::text;
  const Result& result = *outcome.result;
  std::string line;
  if (!outcome.estimates.empty()) {
    line += outcome.estimates.front().description + (outcome.estimates.size() > 1 ? " (first part); " : "; ");
    if (outcome.recipes.empty()) return line + "left as it is (--psf-region points at a subject, --psf gives a blur)";
  }
  if (result.algorithm.empty()) return line + (outcome.recipes.empty() ? "nothing to fill" : "no sample is data");
  if (outcome.recipes.empty()) line += text("filled ", std::setprecision(3), 100 * result.filled, "% of the pixels, ");
  if (result.textured > 0) line += texture_of(result);
  if (!outcome.recipes.empty()) line += choices_of(outcome);
  if (result.box) line += text("box ", result.box->low, ",", result.box->high, ", ");
  if (result.textured == 0 || result.iterations > 0) line += text(result.iterations, " iterations of ");
  line += text(result.algorithm, " on ", result.device);
  if (result.tiles > 1) line += text(" in ", result.tiles, " tiles");
  if (result.gap) line += text(", gap ", std::setprecision(3), *result.gap);
  return line;
}

std::string summary_line(const Outcome& outcome) {
  using detail::text;
  if (outcome.skipped) return outcome.job.output.string() + ": exists, skipped";
  std::string line = outcome.job.output.string() + ": " + history_line(outcome);
  if (outcome.result->algorithm.empty()) return line;
  if (outcome.quality) line += text(", PSNR ", std::setprecision(4), outcome.quality->psnr, " dB");
  return line + text(", ", std::setprecision(3), outcome.total_seconds, " s");
}

std::string report_line(const Outcome& outcome) {
  nlohmann::ordered_json line{{"input", outcome.job.input.string()}, {"output", outcome.job.output.string()}};
  for (const char* key : {"device", "algorithm", "lambda", "rho", "tau", "sigma", "iterations", "converged",
                          "stop_reason", "objective", "gap"})
    line[key] = nullptr;
  line["converged"] = false;
  line["stop_reason"] = outcome.skipped ? "skipped" : "error";
  line["solve_seconds"] = outcome.solve_seconds;
  line["total_seconds"] = outcome.total_seconds;
  line["status"] = outcome.skipped ? "skipped" : "done";
  if (!outcome.error.empty()) line.update({{"status", "failed"}, {"error", outcome.error}});
  if (outcome.result && outcome.error.empty()) {
    const Result& result = *outcome.result;
    line.update({{"device", result.device},
                 {"iterations", result.iterations},
                 {"converged", result.converged()},
                 {"stop_reason", to_string(result.stop_reason)},
                 {"objective", result.objective},
                 {"tiled", result.tiles > 1},
                 {"tiles", result.tiles},
                 {"clipped", result.clipped},
                 {"filled", result.filled},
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
    if (!outcome.recipes.empty()) add_choices(outcome, line);
    if (!outcome.estimates.empty()) line["psf"].update(json_of(outcome.estimates.front()));
    for (const PsfEstimate& part : outcome.estimates) {
      if (outcome.estimates.size() > 1) line["psfs"].push_back(json_of(part));
    }
  }
  if (outcome.quality) line.update({{"psnr", outcome.quality->psnr}, {"ssim", outcome.quality->ssim}});
  line["warnings"] = outcome.warnings;
  return line.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

std::string trace_csv(const std::vector<Outcome>& outcomes) {
  std::ostringstream csv;
  csv.precision(12);
  csv << "iteration,seconds,objective,solve" << (outcomes.size() > 1 ? ",input\n" : "\n");
  for (const Outcome& outcome : outcomes) {
    const std::string input = outcomes.size() > 1 ? "," + csv_cell(outcome.job.input) : "";
    int number = 0;
    for (const auto solve : solves_of(outcome)) {
      ++number;
      for (const Progress& row : solve)
        csv << row.iteration << ',' << row.seconds << ',' << row.objective << ',' << number << input << '\n';
    }
  }
  return csv.str();
}

std::string trace_svg(const std::vector<Outcome>& outcomes) {
  std::vector<Curve> curves;
  for (const Outcome& outcome : outcomes) {
    for (const auto solve : solves_of(outcome)) {
      const double lowest = std::ranges::min(solve, {}, &Progress::objective).objective;
      Curve& curve = curves.emplace_back(Curve{outcome.job.input.filename(), {}});
      for (const Progress& row : solve)
        curve.points.push_back({static_cast<double>(row.iteration), row.objective - lowest});
    }
  }
  return log_log_plot("Convergence", "iteration", "objective above its lowest value", curves);
}

}  // namespace proxsplit::cli
