#include "common/jobs.hpp"

#include "common/folders.hpp"
#include "common/page.hpp"
#include "common/side_files.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

namespace fs = std::filesystem;
using detail::require;

std::string name_in_folder(const fs::path& input, const std::string& asked) {
  std::string name = input.filename();
  const io::Format* named = io::format_of_name(name);
  if (named != nullptr && named->written_as.empty() && asked.empty()) return name;
  if (named != nullptr) {
    name.resize(name.size() - std::ranges::find_if(named->extensions, [&](std::string_view ending) {
                                return io::name_ends_with(input, ending);
                              })->size());
  }
  if (!asked.empty()) return name + "." + asked;
  const io::Format* format = named != nullptr ? named : io::sniffed_format(input);
  if (format == nullptr) return name + ".tif";
  return name += format->written_as.empty() ? format->extensions.front() : format->written_as;
}

/// A file that had to change its format keeps its old extension too, if another has taken its new name.
void name_outputs(std::vector<Job>& jobs, const Arguments& arguments) {
  std::map<fs::path, int> wanted;
  for (Job& job : jobs) {
    job.output = fs::path(arguments.output) / job.name.parent_path() / name_in_folder(job.input, arguments.format);
    ++wanted[job.output];
  }
  for (Job& job : jobs) {
    if (wanted[job.output] > 1 && arguments.format.empty() && job.output.filename() != job.input.filename())
      job.output.replace_filename(job.input.filename() += job.output.extension());
  }
}

void find_masks(std::vector<Job>& jobs, const Arguments& arguments, bool to_folder) {
  const bool by_name = !arguments.finds_dust && io::is_mask_file(arguments.mask) && is_folder(arguments.mask);
  const fs::path saved = arguments.save_mask;
  const bool saves_to_folder = !saved.empty() && (is_folder(saved) || io::format_of_name(saved) == nullptr);
  require(saved.empty() || saves_to_folder || jobs.size() == 1, "with several inputs --save-mask takes a folder");
  require(saved.empty() || saves_to_folder || !io::format_of_name(saved)->can.lossy,
          "--save-mask needs a lossless format");
  for (Job& job : jobs) {
    job.mask =
        by_name ? mask_named_like(job.name, arguments.mask).string() : (arguments.finds_dust ? "" : arguments.mask);
    job.lacks_mask = by_name && job.mask.empty();
    const io::Format* format = io::format_of_name(job.input);
    const char* extension = format != nullptr && format->can.stacks ? ".tif" : ".png";
    job.save_mask = saves_to_folder ? (saved / job.name).replace_extension(extension) : saved;
    if (!to_folder) job.name.clear();
  }
  require<FileError>(!std::ranges::all_of(jobs, &Job::lacks_mask), "the folder '", arguments.mask,
                     "' holds no mask with the name of an input");
}

/// Sees to it that no file is written twice, or both read and written.
class Claims {
 public:
  void read(const fs::path& path) {
    if (!path.empty()) read_.insert(identity_of(path));
  }
  void write(const fs::path& path, const std::string& writer) {
    require(!read_.contains(identity_of(path)), "'", path.string(), "' is one of the inputs and would be overwritten");
    const auto [entry, is_new] = writers_.emplace(identity_of(path), writer);
    require(is_new, entry->second, " and ", writer, " would both be written to '", path.string(), "'");
  }
  const std::set<std::string>& inputs() const { return read_; }

 private:
  std::set<std::string> read_;
  std::map<std::string, std::string> writers_;
};

std::vector<Job> jobs_for_inputs(const Arguments& arguments, std::set<std::string> excluded, Console& console) {
  for (const std::string& written : {arguments.output, arguments.save_mask}) {
    if (is_folder(written)) excluded.insert(identity_of(written));
  }
  for (const std::string& written : {arguments.report, arguments.compare}) {
    if (!written.empty() && io::sniffed_format(written) == nullptr) excluded.insert(identity_of(written));
  }
  std::vector<Job> jobs;
  for (const fs::path input : arguments.inputs) {
    if (!is_folder(input)) {
      jobs.push_back({input, arguments.output, input.filename()});
      continue;
    }
    for (const fs::path& name : images_in(input, arguments.recursive, excluded, console))
      jobs.push_back({input / name, arguments.output, name});
  }
  return jobs;
}

}  // namespace

void make_folder_for(const fs::path& file) {
  std::error_code failure;
  if (file.has_parent_path()) fs::create_directories(file.parent_path(), failure);
  require<FileError>(!failure, "cannot create the folder '", file.parent_path().string(), "': ", failure.message());
}

std::vector<Job> plan_jobs(const Arguments& arguments, std::vector<std::string> also_read,
                           const std::string& also_written, Console& console) {
  Claims claims;
  const bool reads_mask = !arguments.finds_dust && io::is_mask_file(arguments.mask);
  also_read.insert(also_read.end(), {arguments.reference, arguments.recipe, reads_mask ? arguments.mask : ""});
  for (const std::string& path : also_read) claims.read(path);
  std::vector<Job> jobs = jobs_for_inputs(arguments, claims.inputs(), console);

  const fs::path output = arguments.output;
  const bool to_folder = (!arguments.merge && (jobs.size() > 1 || is_folder(arguments.inputs.front()))) ||
                         is_folder(output) || !output.has_filename();
  require(!arguments.merge || !to_folder, "--merge makes one picture, so the output is a file, not a folder");
  require(!to_folder || is_folder(output) || !io::format_of_name(output),
          "with several inputs the output is a folder, not '", output.string(), "'");
  require(arguments.format.empty() || (to_folder && io::format_of_name("name." + arguments.format)),
          "--format takes an extension such as png or tif, and an output folder");
  require(arguments.save_recipe.empty() || jobs.size() == 1,
          "--save-recipe writes one recipe, but each input gets its own");
  if (!arguments.compare.empty() && !is_page(arguments.compare)) {
    const io::Format* sheet = io::format_of_name(arguments.compare);
    require(sheet != nullptr && sheet->write != nullptr, "--compare takes a name such as FILE.png or FILE.html");
    require(jobs.size() == 1 || arguments.merge, "--compare shows one input in a picture, and several in FILE.html");
  }
  if (to_folder) name_outputs(jobs, arguments);
  find_masks(jobs, arguments, to_folder);

  for (const Job& job : jobs) {
    claims.read(job.input);
    if (reads_mask) claims.read(job.mask);
  }
  for (const Job& job : std::span(jobs).first(arguments.merge ? 1 : jobs.size())) {
    claims.write(job.output, "'" + job.input.string() + "'");
    if (job.save_mask.empty()) continue;
    claims.write(job.save_mask, "the mask of '" + job.input.string() + "'");
    require_no_other_picture("--save-mask", job.save_mask);
  }
  const std::map<std::string, std::string> side_files{{"--report", arguments.report == "-" ? "" : arguments.report},
                                                      {"--trace", arguments.trace},
                                                      {"--plot", arguments.plot},
                                                      {"--save-recipe", arguments.save_recipe},
                                                      {"--compare", arguments.compare},
                                                      {"--save-psf", also_written}};
  for (const auto& [flag, path] : side_files) {
    if (path.empty()) continue;
    claims.write(path, flag);
    require_no_other_picture(flag, path);
  }
  if (to_folder) make_folder_for(output / "");
  for (const auto& [flag, path] : side_files) {
    if (!path.empty()) io::require_writable(path);
  }
  return jobs;
}

}  // namespace proxsplit::cli
