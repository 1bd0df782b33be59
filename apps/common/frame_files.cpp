#include "common/frame_files.hpp"

namespace proxsplit::cli {

using detail::require;
using detail::text;

FrameFiles::FrameFiles(const std::vector<Job>& jobs, io::ReadOptions options, io::Notes& warnings)
    : jobs_(jobs), options_(std::move(options)), warnings_(warnings), count_(std::ssize(jobs)) {
  if (count_ > 1) return;
  if ((video_ = io::open_video(jobs.front().input, warnings))) {
    count_ = video_->frames();
    return;
  }
  io::Notes of_its_pages;  // which are frames here, whatever they are taken for
  held_ = io::read_image(jobs.front().input, options_, &of_its_pages);
  const Index depth = held_->view().shape.depth;
  require<InvalidData>(held_->raster().size('C') == 1 && (held_->parts() == 1 || depth == 1), "the frames of '",
                       jobs.front().input.string(), "' must lie along one axis, but it has ", held_->axes());
  count_ = held_->parts() * depth;
  stacked_ = true;
}

std::string FrameFiles::name_of(Index number) const {
  return jobs_.size() > 1 ? jobs_[number].input.string() : text("frame ", number + 1);
}

ConstView FrameFiles::read(Index number) {
  if (stacked_) {
    held_->release_pages();
    const View part = held_->view(held_->parts() > 1 ? number : 0);
    return part.region({{0, 0, held_->parts() > 1 ? 0 : number}, {part.shape.width, part.shape.height, 1}});
  }
  held_.reset();
  if (video_) return held_.emplace(std::make_shared<io::Raster>(video_->frame(number))).view();
  io::Notes notes;
  held_ = io::read_image(jobs_[number].input, options_, &notes);
  for (const std::string& note : notes) {
    if (std::ranges::find(warnings_, note) == warnings_.end()) warnings_.push_back(note);
  }
  require<InvalidData>(held_->parts() == 1 && held_->view().shape.depth == 1,
                       "it is a stack, and those are merged alone");
  return held_->view();
}

io::Image FrameFiles::picture(Index number) {
  const ConstView frame = read(number);
  if (!stacked_) return *held_;
  io::Image copy(frame.type, frame.shape);
  std::vector<char> row(io::row_bytes(frame));
  for (Index y = 0; y < frame.shape.height; ++y) {
    io::get_row(frame, y, row.data());
    io::put_row(copy.view(), y, row.data());
  }
  copy.raster().metadata.icc = held_->raster().metadata.icc;
  return copy;
}

}  // namespace proxsplit::cli
