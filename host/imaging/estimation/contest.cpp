#include "imaging/estimation/contest.hpp"

#include <numbers>

#include "imaging/estimation/lens.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/trails.hpp"
#include "imaging/psf/extent.hpp"

namespace proxsplit::detail {
namespace {

constexpr double width_per_sigma = 2.355;

Candidate better(const Candidate& a, const Candidate& b) { return b.evidence.merit() > a.evidence.merit() ? b : a; }

/// Whether it is much like the Gaussian of its own norm.
bool is_round(const Psf& path) {
  const Index side = std::max(path.shape.width, path.shape.height) + 2;
  const Psf centred = magnified(path, 1, side);
  const Psf gaussian = placed_on(gaussian_psf(0.5 * std::numbers::inv_sqrtpi / norm_of(centred)), centred.shape);
  return likeness(centred, gaussian) > 0.95;
}

}  // namespace

Candidate path_candidate(const Psf& path, SceneKind scene_kind) {
  return {Family::path, path, length_of(path), scene_kind};
}
Candidate disk_candidate(double diameter) { return {Family::disk, disk_psf(diameter / 2), diameter}; }
Candidate gaussian_candidate(double width) { return {Family::gaussian, gaussian_psf(width / width_per_sigma), width}; }

Candidate magnified(const Candidate& candidate, double factor) {
  if (factor == 1) return candidate;
  if (candidate.family == Family::disk) return disk_candidate(factor * candidate.size);
  if (candidate.family == Family::gaussian) return gaussian_candidate(factor * candidate.size);
  const auto side = static_cast<double>(std::max(candidate.psf.shape.width, candidate.psf.shape.height) + 2);
  return path_candidate(trimmed(magnified(candidate.psf, factor, std::llround(factor * side / 2) * 2 + 1)),
                        candidate.scene_kind);
}

std::vector<Attempt> attempts_up_to(Index largest) {
  std::vector<Attempt> attempts;
  for (const SceneKind scene_kind : {SceneKind::scene, SceneKind::ink}) {
    for (Index size = largest; size >= 13 || size == largest; size = size * 5 / 11)
      attempts.push_back({scene_kind, size});
  }
  return attempts;
}

Contest::Contest(const Grey& picture, Index largest, std::function<void()> tick)
    : picture_(picture), largest_(largest), search_(picture, std::move(tick)), judge_(picture, largest) {}

double Contest::softness() const { return judge_.softness(); }

Candidate Contest::judged(Candidate candidate) const {
  candidate.evidence = judge_.examine(candidate.psf);
  return candidate;
}

/// They are compared on a small copy, and only the best go on.
std::vector<Attempt> Contest::best_attempts() {
  constexpr Index small_enough = 200'000;
  constexpr std::size_t finalists = 2;
  const int level = search_.levels().within(small_enough);
  const Grey& small = search_.levels()[level];
  const Judge judge(small, std::max<Index>(largest_ * small.shorter_side() / picture_.shorter_side(), 7));
  std::vector<std::pair<double, Attempt>> ranked;
  for (Attempt& attempt : attempts_up_to(largest_)) {
    search_.advance(attempt, level);
    ranked.emplace_back(judge.examine(attempt.path).merit(), attempt);
  }
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
  std::vector<Attempt> best;
  for (std::size_t i = 0; i < ranked.size() && i < finalists; ++i) best.push_back(ranked[i].second);
  return best;
}

Candidate Contest::best_path() {
  Candidate best = path_candidate({});
  for (Attempt& attempt : best_attempts()) {
    search_.advance(attempt, 0);
    attempt.largest = largest_;
    best = better(best, judged(path_candidate(search_.polished(attempt, /*everywhere=*/false), attempt.scene_kind)));
  }
  // A search tends to put too much into a path's brightest point, and then to lose its tail. So the best one is
  // flattened and taken through the levels again.
  constexpr double flattening = 0.3;
  constexpr double worth_another_round = 0.5;
  for (int round = 0; round < 2 && best.psf.shape.size() > 1; ++round) {
    Attempt again = PathSearch::resumed({best.scene_kind, largest_, raised(best.psf, flattening)});
    search_.advance(again, 0);
    again.largest = largest_;
    const Candidate one = judged(path_candidate(search_.polished(again, /*everywhere=*/false), again.scene_kind));
    const bool settled = one.evidence.merit() < best.evidence.merit() + worth_another_round;
    best = better(best, one);
    if (settled) break;
  }
  return better(best, best_trail());
}

Candidate Contest::best_trail() const {
  Candidate best = path_candidate({});
  for (const Trail& trail : trails_in(picture_, largest_)) {
    Candidate one = judged(path_candidate(trail.path));
    one.evidence.lights = trail.count;
    best = better(best, one);
  }
  return best;
}

Candidate Contest::best_gaussian() const {
  const auto at = [&](double width) { return judged(gaussian_candidate(width)); };
  constexpr double ratio = 1.5;
  Candidate best = at(2.5);
  constexpr double widest = 9;  // nothing can be had from a wider one
  while (ratio * best.size < std::min(widest, static_cast<double>(largest_) / 2)) {
    const Candidate wider = at(ratio * best.size);
    if (!(wider.evidence.merit() > best.evidence.merit())) break;
    best = wider;
  }
  return best;
}

std::optional<Candidate> Contest::best_disk(double least_radius, double most_radius) const {
  const std::optional<double> radius = likeliest_disk(picture_.light, least_radius, most_radius);
  return radius ? std::optional(judged(disk_candidate(2 * *radius))) : std::nullopt;
}

Candidate Contest::winner(std::optional<PsfKind> kind) {
  if (kind == PsfKind::shake) return best_path();
  constexpr double widest_radius = 30;  // beyond it the dark rings lie too close to count
  Candidate lens = best_gaussian();
  if (const auto disk = best_disk(0, std::min(static_cast<double>(largest_) / 2, widest_radius))) {
    lens = better(lens, *disk);
  }
  if (kind == PsfKind::defocus) return lens;
  // A path can draw a lens's blur too, and must then not take its name.
  const Candidate path = best_path();
  if (is_round(path.psf)) return lens;
  const double head_start = lens.family == Family::disk ? 0.15 * std::abs(lens.evidence.merit()) : 0;
  return path.evidence.merit() > lens.evidence.merit() + head_start ? path : lens;
}

Candidate Contest::improved(const Candidate& start) {
  if (start.evidence.lights > 2) return start;  // edges tell less than trails
  if (start.family == Family::path) {
    const Psf path = search_.polished({start.scene_kind, largest_, start.psf}, /*everywhere=*/true);
    return better(start, judged(path_candidate(path, start.scene_kind)));
  }
  if (start.family == Family::disk) return better(start, best_disk(0.4 * start.size, 0.6 * start.size).value_or(start));
  constexpr double ratio = 1.17;
  return better(better(start, judged(gaussian_candidate(ratio * start.size))),
                judged(gaussian_candidate(start.size / ratio)));
}

}  // namespace proxsplit::detail
