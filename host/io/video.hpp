// Files that hold frames one after another, of which only one is in memory at a time.
#pragma once

#include "io/files.hpp"
#include "io/raster.hpp"

namespace proxsplit::io {

inline constexpr Index most_video_frames = 1 << 20;

class Video {
 public:
  virtual ~Video() = default;
  virtual Index frames() const = 0;
  /// Quickest in rising order. Throws FileError for one that is damaged or missing.
  virtual Raster frame(Index number) = 0;
};

/// What the plug-in exports, as `proxsplit_video_plugin`.
struct VideoPlugin {
  std::unique_ptr<Video> (*open)(const InputFile& file);
};

/// From the first 512 bytes of a file.
bool is_video(std::string_view start);
/// SER, AVI or MP4, by its content. Null for any other file.
std::unique_ptr<Video> open_video(const std::filesystem::path& path, Notes& notes);

std::unique_ptr<Video> open_ser(const InputFile& file, Notes& notes);

}  // namespace proxsplit::io
