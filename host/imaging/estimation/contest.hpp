// The candidates for the blur of a grey picture, and the judge's choice among them.
#pragma once

#include "imaging/estimation/judge.hpp"
#include "imaging/estimation/shake.hpp"

namespace proxsplit::detail {

enum class Family { path, disk, gaussian };

struct Candidate {
  Family family;
  Psf psf;
  /// A path's length, a disk's diameter, or a Gaussian's width at half its height.
  double size;
  /// What a path was found as.
  SceneKind scene_kind = SceneKind::scene;
  Evidence evidence{};
};

Candidate path_candidate(const Psf& path, SceneKind scene_kind = SceneKind::scene);
Candidate disk_candidate(double diameter);
Candidate gaussian_candidate(double width);
/// For pixels that are `factor` times as fine.
Candidate magnified(const Candidate& candidate, double factor);

/// The side of the largest PSF to look for, where no hint gives one.
inline Index longest_blur_in(const Grey& picture) { return std::clamp<Index>(picture.shorter_side() / 4, 21, 105); }
/// An attempt that may be far longer than the blur can settle on a shape of the scene, so there are several sizes.
std::vector<Attempt> attempts_up_to(Index largest);

class Contest {
 public:
  /// No PSF has a side above `largest`. `tick` is called often, and may throw.
  Contest(const Grey& picture, Index largest, std::function<void()> tick);

  /// That of Evidence, before anything has been searched for.
  double softness() const;
  /// With a `kind`, only a path or only a lens's blur is looked for. No path has been fitted to the held-out tiles.
  Candidate winner(std::optional<PsfKind> kind);
  /// A point, with no evidence, if no lights have drawn one.
  Candidate best_trail() const;
  Candidate judged(Candidate candidate) const;
  /// One near it that was fitted to the whole picture, or itself if that is no better. `start` has been judged.
  Candidate improved(const Candidate& start);

 private:
  std::vector<Attempt> best_attempts();
  Candidate best_path();
  Candidate best_gaussian() const;
  std::optional<Candidate> best_disk(double least_radius, double most_radius) const;

  const Grey& picture_;
  Index largest_;
  PathSearch search_;
  Judge judge_;
};

}  // namespace proxsplit::detail
