#include "common/jobs.hpp"

#include <sys/stat.h>

#include <set>

#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

namespace fs = std::filesystem;
using detail::require;

/// The same for every name of one file, links included.
std::string identity_of(const fs::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) return detail::text(status.st_dev, ":", status.st_ino);
  std::error_code ignored;
  return fs::weakly_canonical(fs::absolute(path), ignored);
}

bool is_folder(const fs::path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

const io::Format* sniffed_format(const fs::path& path) {
  try {
    return io::format_of_content(io::InputFile(path));
  } catch (const FileError&) {
    return nullptr;
  }
}

/// Says what it passes over, hidden files and plain folders apart.
std::vector<fs::path> images_in(const fs::path& folder, const std::set<std::string>& excluded, Console& console) {
  if (const auto refusal = io::refusal_of(folder))
    throw FileError(detail::text("cannot read '", folder.string(), "': ", *refusal));
  std::vector<fs::path> images;
  std::vector<std::string> others;
  for (const fs::path& path : std::set<fs::path>(fs::directory_iterator(folder), {})) {
    if (path.filename().string().starts_with('.') || excluded.contains(identity_of(path))) continue;
    if (const auto refusal = io::refusal_of(path)) {
      console.warn(detail::text(path.string(), " is passed over. ", *refusal));
    } else if (!is_folder(path)) {
      io::format_of_name(path) || sniffed_format(path) ? images.push_back(path) : others.push_back(path.filename());
    }
  }
  constexpr std::size_t most_named = 8;
  std::string names;
  for (std::size_t i = 0; i < std::min(others.size(), most_named); ++i) names += (i > 0 ? ", " : "") + others[i];
  if (others.size() > most_named) names += detail::text(" and ", others.size() - most_named, " more");
  if (!others.empty())
    console.warn(detail::text(folder.string(), ": passed over, as no known kind of picture: ", names));
  require<FileError>(!images.empty(), "the folder '", folder.string(), "' holds no images");
  return images;
}

fs::path name_in_folder(const fs::path& input, const std::string& asked) {
  std::string name = input.filename();
  const io::Format* named = io::format_of_name(name);
  if (named != nullptr && named->write != nullptr && asked.empty()) return name;
  if (named != nullptr) {
    name.resize(name.size() - std::ranges::find_if(named->extensions, [&](std::string_view ending) {
                                return io::name_ends_with(input, ending);
                              })->size());
  }
  if (!asked.empty()) return name + "." + asked;
  const io::Format* format = named != nullptr ? named : sniffed_format(input);
  if (format == nullptr) return name + ".tif";
  return name += format->write != nullptr ? format->extensions.front() : format->written_as;
}

}  // namespace

std::vector<Job> plan_jobs(const Arguments& arguments, std::vector<std::string> also_read,
                           const std::string& also_written, Console& console) {
  std::set<std::string> read;
  also_read.insert(also_read.end(),
                   {arguments.reference, arguments.recipe, io::is_mask_file(arguments.mask) ? arguments.mask : ""});
  for (const std::string& path : also_read) {
    if (!path.empty()) read.insert(identity_of(path));
  }
  std::vector<fs::path> inputs;
  for (const std::string& input : arguments.inputs) {
    for (const fs::path& path : is_folder(input) ? images_in(input, read, console) : std::vector<fs::path>{input})
      inputs.push_back(path);
  }
  for (const fs::path& input : inputs) read.insert(identity_of(input));

  const fs::path output = arguments.output;
  const bool to_folder = (!arguments.merge && (inputs.size() > 1 || is_folder(arguments.inputs.front()))) ||
                         is_folder(output) || !output.has_filename();
  require(!arguments.merge || !to_folder, "--merge makes one picture, so the output is a file, not a folder");
  require(!to_folder || is_folder(output) || !io::format_of_name(output),
          "with several inputs the output is a folder, not '", output.string(), "'");
  require(arguments.format.empty() || (to_folder && io::format_of_name("name." + arguments.format)),
          "--format takes an extension such as png or tif, and an output folder");

  require(arguments.save_recipe.empty() || inputs.size() == 1,
          "--save-recipe writes one recipe, but each input gets its own");
  require(arguments.compare.empty() || inputs.size() == 1 || arguments.merge, "--compare shows one input");
  const io::Format* sheet = io::format_of_name(arguments.compare);
  require(arguments.compare.empty() || (sheet != nullptr && sheet->write != nullptr),
          "--compare takes a name such as FILE.png");

  std::map<std::string, std::string> writers;
  const auto claim = [&](const fs::path& path, const std::string& writer) {
    require(!read.contains(identity_of(path)), "'", path.string(), "' is one of the inputs and would be overwritten");
    const auto [entry, is_new] = writers.emplace(identity_of(path), writer);
    require(is_new, entry->second, " and ", writer, " would both be written to '", path.string(), "'");
  };
  std::vector<Job> jobs;
  for (const fs::path& input : inputs) {
    jobs.push_back({input, to_folder ? output / name_in_folder(input, arguments.format) : output});
    if (!arguments.merge || jobs.size() == 1) claim(jobs.back().output, "'" + input.string() + "'");
  }
  const std::map<std::string, std::string> side_files{{"--report", arguments.report == "-" ? "" : arguments.report},
                                                      {"--trace", arguments.trace},
                                                      {"--plot", arguments.plot},
                                                      {"--save-recipe", arguments.save_recipe},
                                                      {"--compare", arguments.compare},
                                                      {"--save-psf", also_written}};
  for (const auto& [flag, path] : side_files) {
    if (path.empty()) continue;
    claim(path, flag);
    std::error_code absent;
    const bool writes_text = flag != "--compare" && flag != "--save-psf";
    require(!writes_text || !fs::is_regular_file(path, absent) || sniffed_format(path) == nullptr, flag,
            " would overwrite the picture '", path, "'");
  }
  std::error_code failure;
  if (to_folder) fs::create_directories(output, failure);
  require<FileError>(!failure, "cannot create the folder '", output.string(), "': ", failure.message());
  for (const auto& [flag, path] : side_files) {
    if (!path.empty()) io::require_writable(path);
  }
  return jobs;
}

}  // namespace proxsplit::cli
