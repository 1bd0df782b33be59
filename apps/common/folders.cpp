#include "common/folders.hpp"

#include <sys/stat.h>

#include "common/words.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

namespace fs = std::filesystem;

bool holds_a_picture(const fs::path& path) {
  return io::format_of_name(path) != nullptr || io::sniffed_format(path) != nullptr;
}

class Walk {
 public:
  Walk(fs::path top, bool recursive, std::set<std::string> excluded, Console& console)
      : top_(std::move(top)), recursive_(recursive), excluded_(std::move(excluded)), console_(console) {
    excluded_.insert(identity_of(top_));
    visit({});
    // Last, so that a folder keeps its own name and not that of a link to it.
    while (!linked_.empty()) {
      for (const fs::path& name : std::exchange(linked_, {})) enter(name);
    }
  }

  std::vector<fs::path> images;
  bool has_subfolders = false;

 private:
  void enter(const fs::path& name) {
    if (excluded_.insert(identity_of(top_ / name)).second) visit(name);
  }

  void visit(const fs::path& folder) {
    std::error_code failure;
    const fs::path place = folder.empty() ? top_ : top_ / folder;
    const std::set<fs::path> paths(fs::directory_iterator(place, failure), {});
    if (failure) return console_.warn(place.string() + " is passed over: " + failure.message());
    std::vector<std::string> others;
    for (const fs::path& path : paths) {
      const fs::path name = folder / path.filename();
      if (path.filename().string().starts_with('.') || excluded_.contains(identity_of(path))) continue;
      if (const auto refusal = io::refusal_of(path)) {
        console_.warn(detail::text(path.string(), " is passed over. ", *refusal));
      } else if (!is_folder(path)) {
        holds_a_picture(path) ? images.push_back(name) : others.push_back(path.filename());
      } else if (has_subfolders = true; recursive_) {
        fs::is_symlink(path, failure) ? linked_.push_back(name) : enter(name);
      }
    }
    constexpr std::size_t most_named = 8;
    const std::string more =
        others.size() > most_named ? detail::text(" and ", others.size() - most_named, " more") : "";
    others.resize(std::min(others.size(), most_named));
    if (!others.empty())
      console_.warn(place.string() + ": passed over, as no known kind of picture: " + joined(others, ", ") + more);
  }

  fs::path top_;
  bool recursive_;
  std::set<std::string> excluded_;
  Console& console_;
  std::vector<fs::path> linked_;
};

}  // namespace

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

std::vector<fs::path> images_in(const fs::path& folder, bool recursive, std::set<std::string> excluded,
                                Console& console) {
  if (const auto refusal = io::refusal_of(folder))
    throw FileError(detail::text("cannot read '", folder.string(), "': ", *refusal));
  const Walk walk(folder, recursive, std::move(excluded), console);
  detail::require<FileError>(!walk.images.empty(), "the folder '", folder.string(), "' holds no images",
                             walk.has_subfolders && !recursive ? "; --recursive takes its subfolders" : "");
  return walk.images;
}

fs::path mask_named_like(const fs::path& name, const fs::path& masks) {
  const std::string stem = name.stem();
  std::vector<std::string> candidates{name.filename()};
  for (const std::string& start : {stem, name.filename().string(), stem + "_mask", stem + "-mask", stem + ".mask"}) {
    for (const io::Format& format : io::formats()) {
      for (const std::string_view ending : format.extensions) candidates.push_back(start + std::string(ending));
    }
  }
  for (const std::string& candidate : candidates) {
    fs::path path = masks / name.parent_path() / candidate;
    if (std::error_code absent; fs::is_regular_file(path, absent)) return path;
  }
  return {};
}

}  // namespace proxsplit::cli
