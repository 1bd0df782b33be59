// The PSF that --psf names, checked and repaired as the other flags ask.
#pragma once

#include <deque>
#include <map>

#include "common/arguments.hpp"
#include "common/console.hpp"

namespace proxsplit::cli {

class PsfSource {
 public:
  /// Throws for a PSF that is of no use to any picture.
  PsfSource(std::string given, const DeblurArguments& arguments, Console& console);

  bool is_file() const { return file_.has_value(); }
  /// Whether the PSF that is used comes from the picture, wholly or by refining.
  bool estimates() const;
  /// None if it is to be found. A model, and the reading of a file, depend on the picture's depth and voxel size. The
  /// first call for each kind warns. Safe to call from several threads.
  const Psf* for_picture(const Shape& picture, const std::optional<Spacing>& voxel_size);
  /// Whether the file and a picture both state a voxel size, and not the same one.
  bool disagrees_with(const std::optional<Spacing>& voxel_size) const;
  bool resamples() const;
  /// Only because the model is named.
  bool gives_up_resampling() const { return !resamples() && !arguments_.resample_psf; }

 private:
  std::string name_;
  const DeblurArguments& arguments_;
  Console& console_;
  std::optional<io::PsfFile> file_;
  std::mutex mutex_;
  std::map<std::pair<Index, Spacing>, Psf> prepared_;
};

/// All that --psf names.
class PsfSources {
 public:
  PsfSources(const DeblurArguments& arguments, Console& console);

  /// Those of a part: one, or one for each of its colours. Unless they are as many as the file's channels or colours,
  /// that is the last, with a warning.
  std::vector<PsfSource*> for_part(const io::Image& image, Index part, io::Notes& warnings);
  std::vector<std::string> files() const;
  bool estimates() const { return each_.back().estimates(); }
  /// Writes a PSF, if that is asked for and none has been written.
  void save(const Psf& psf);

 private:
  const DeblurArguments& arguments_;
  Console& console_;
  std::deque<PsfSource> each_;
  std::atomic<bool> saved_ = false;
};

}  // namespace proxsplit::cli
