#include "io/video.hpp"

#include "io/formats/codecs.hpp"

namespace proxsplit::io {
namespace {

constexpr std::string_view ser_mark = "LUCAM-RECORDER";

bool has_mark_at(std::string_view start, std::size_t offset, std::string_view mark) {
  return start.size() > offset && start.substr(offset).starts_with(mark);
}

}  // namespace

bool is_video(std::string_view start) {
  return start.starts_with(ser_mark) || (start.starts_with("RIFF") && has_mark_at(start, 8, "AVI ")) ||
         has_mark_at(start, 4, "ftyp");
}

std::unique_ptr<Video> open_video(const std::filesystem::path& path, Notes& notes) {
  return naming("read", path, [&]() -> std::unique_ptr<Video> {
    std::error_code absent;
    if (!std::filesystem::is_regular_file(path, absent)) return nullptr;
    const InputFile file(path);
    const std::string start = file.head(512);
    if (format_of_content(file) != nullptr || !is_video(start)) return nullptr;
    if (start.starts_with(ser_mark)) return open_ser(file, notes);
    return static_cast<const VideoPlugin*>(plugin_for("video", "proxsplit_video_plugin", "OpenCV's videoio"))
        ->open(file);
  });
}

}  // namespace proxsplit::io
