// The frames that --merge takes from pictures, stacks and videos.
#pragma once

#include "common/jobs.hpp"
#include "io/video.hpp"

namespace proxsplit::cli {

class FrameFiles {
 public:
  /// Only a lone input is opened as a stack or a video.
  FrameFiles(const std::vector<Job>& jobs, io::ReadOptions options, io::Notes& warnings);

  Index count() const { return count_; }
  std::string name_of(Index number) const;
  /// It serves until the next call.
  ConstView read(Index number);
  /// A frame as a picture of its own, with the metadata of its file if that holds nothing else.
  io::Image picture(Index number);
  /// The file of the last frame that was read.
  const io::Image& source() const { return *held_; }

 private:
  const std::vector<Job>& jobs_;
  io::ReadOptions options_;
  io::Notes& warnings_;
  std::unique_ptr<io::Video> video_;
  std::optional<io::Image> held_;
  bool stacked_ = false;
  Index count_;
};

}  // namespace proxsplit::cli
