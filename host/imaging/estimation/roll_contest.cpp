#include "imaging/estimation/roll_contest.hpp"

#include "imaging/estimation/echoes.hpp"
#include "imaging/estimation/roll.hpp"

namespace proxsplit::detail {
namespace {

// These levels lie between the rolling and the other shakes of the training scenes.
/// The deviation of a roll, in pixels, under which one PSF does as well.
constexpr double least_roll_seen = 1;
/// Fine texture can mislead the judge, but leaves no echoes.
constexpr double least_likeness = 0.048;
/// In dB: the merit at which a field is trusted, and its lead over one PSF, which will yet be polished.
constexpr double trusted_merit = 1.6;
constexpr double least_lead = 0.7;

Psf field_on(const Grey& picture, const Poses& poses) {
  const Shape& frame = picture.light.shape();
  return field_of(poses, frame, all_of(frame), 2);
}

/// The judge undervalues a mild blur of fine texture, in which echoes are clearest.
double merit_of(const Evidence& evidence, double likeness) {
  return std::min(evidence.gain, evidence.held_out_gain) + 25 * likeness;
}

class RollContest {
 public:
  RollContest(const Grey& picture, const Candidate& uniform, const std::function<void()>& tick)
      : picture_(picture),
        uniform_(uniform),
        search_(picture, tick),
        heard_at_(search_.levels().within(450'000)),
        echoes_(search_.levels()[heard_at_]),
        still_(echoes_.likeness_of(magnified(uniform, std::pow(level_ratio, -heard_at_)).psf)) {}

  std::optional<Poses> winner(bool insists) {
    const double to_beat = merit_of(uniform_.evidence, still_);
    const bool settled = to_beat > trusted_merit + least_lead;
    const std::vector<Echo> rolling = echoes_.rolling(settled ? 1 : 3);
    if (!insists && settled && rolling.front().height < 0.55 * echoes_.still().height) return std::nullopt;
    std::optional<Poses> best;
    double most = insists ? -HUGE_VAL : std::max(trusted_merit, to_beat + least_lead);
    for (RollAttempt& attempt : finalists(rolling, settled ? 1 : 2, insists)) {
      search_.advance(attempt, 0);
      search_.polish(attempt);
      const Poses poses = attempt.at_level(0);
      const double likeness = likeness_of(attempt);
      if (!insists && (roll_of(poses) < least_roll_seen || likeness < std::max(still_, least_likeness))) continue;
      const Judge judge(picture_, 2 * reach_of(poses, picture_.light.shape()) + 1);
      const double merit = merit_of(judge.examine(field_on(picture_, poses)), likeness);
      if (merit > most) std::tie(most, best) = std::pair(merit, poses);
    }
    return best;
  }

 private:
  double likeness_of(const RollAttempt& attempt) {
    return echoes_.likeness_of(field_on(search_.levels()[heard_at_], attempt.at_level(heard_at_)));
  }

  /// A line for each echo, and the one path, are tried on a small copy.
  std::vector<RollAttempt> finalists(const std::vector<Echo>& rolling, std::size_t count, bool insists) {
    std::vector<std::pair<double, RollAttempt>> ranked;
    const auto enter = [&](RollAttempt attempt) {
      search_.advance(attempt, search_.levels().within(RollSearch::small_enough));
      const double likeness = likeness_of(attempt);
      const bool promising = likeness > 0.7 * still_ && roll_of(attempt.at_level(0)) > 0.8 * least_roll_seen;
      if (insists || promising) ranked.emplace_back(likeness, std::move(attempt));
    };
    for (const Echo& echo : rolling) enter(search_.begun(line_of(echo.span), heard_at_, 6));
    if (uniform_.family == Family::path) enter(search_.begun(poses_along(uniform_.psf), 0, 20));
    std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.first; });
    std::vector<RollAttempt> best;
    for (std::size_t i = 0; i < ranked.size() && i < count; ++i) best.push_back(std::move(ranked[i].second));
    return best;
  }

  const Grey& picture_;
  const Candidate& uniform_;
  RollSearch search_;
  int heard_at_;
  Echoes echoes_;
  /// The likeness of the one PSF.
  double still_;
};

}  // namespace

std::optional<Poses> rolling_shake_in(const Grey& picture, const Candidate& uniform, bool insists,
                                      const std::function<void()>& tick) {
  return RollContest(picture, uniform, tick).winner(insists);
}

}  // namespace proxsplit::detail
