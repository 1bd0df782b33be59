// Merging a burst as a whole. Merger::run() is the job, and each of its steps is one pass over the frames.
#include <numeric>

#include "imaging/burst/common_blur.hpp"
#include "imaging/burst/consensus.hpp"
#include "imaging/burst/joint_data.hpp"
#include "imaging/burst/registration.hpp"
#include "imaging/burst/shakes.hpp"
#include "imaging/burst/windows.hpp"
#include "imaging/choice/rules.hpp"
#include "imaging/deblur.hpp"
#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit {
namespace detail {
namespace {

/// So many of the sharpest frames are held, in small copies, and find each other's PSFs.
constexpr std::size_t most_leaders = 8;
constexpr Index least_merged_side = 48;

class Merger {
 public:
  Merger(const Frames& frames, View output, const DeblurOptions& options)
      : frames_(frames),
        output_(output),
        options_(checked_for_merging(options)),
        encoding_(encodings_to_try(options_).front()),
        context_(options_.run.context),
        transfer_(context_, options_.run.release_pages),
        search_([this] { tick(); }),
        uses_(std::max<Index>(frames.count, 0)) {}

  Result run() {
    register_frames();
    choose_frames();
    find_shakes();
    engine(context_).trim();  // whose sizes suit only the search
    JointData joint(context_, shape_, side_, windows_->unit());
    for (const Index number : enough_for_a_mean())
      visit(number, [&](const Frame& frame) { joint.add_to_mean(frame, exposures_[number]); });
    for (const Index number : chosen_) visit(number, [&](const Frame& frame) { add(joint, number, frame); });
    require_two();
    return restored(std::move(joint).equivalent());
  }

 private:
  /// Every frame's pose and sharpness.
  void register_frames() {
    std::optional<Registration> registration;
    for (Index number = 0; number < frames_.count; ++number) {
      visit(number, [&](const Frame& frame) {
        const Array fine = luminance_of(frame.binned(all_of(shape_), bin_for(shape_, Windows::most_pixels)));
        const int halvings = std::countr_zero(static_cast<std::size_t>(bin_for(fine.shape(), 400'000)));
        const Array grey = in_blocks(fine, halvings);
        const Statistics statistics = statistics_of(grey);
        require<InvalidData>(statistics.deviation > 1e-6 * std::abs(statistics.mean), "it is flat");
        if (!registration) registration.emplace(grey);
        const std::optional<Homography> pose = chosen_.empty() ? Homography{} : registration->pose_of(grey);
        require<InvalidData>(pose.has_value(), "it does not show the first frame's scene");
        poses_[number] = pose->binned(1.0 / static_cast<double>(bin_for(shape_, Windows::most_pixels) << halvings));
        sharpness_[number] = detail_in(fine) / std::pow(statistics.deviation, 2);
        chosen_.push_back(number);
      });
    }
    require_two();
  }

  /// Of a long video, the sharper half.
  void choose_frames() {
    const Index first = chosen_.front();
    std::ranges::stable_sort(chosen_, std::greater(), [&](Index number) { return sharpness_[number]; });
    const std::size_t kept = std::max(chosen_.size() / 2, std::min(chosen_.size(), 2 * most_leaders));
    for (const Index number : std::span(chosen_).subspan(kept))
      uses_[number].left_out = "it is among the softer frames";
    chosen_.resize(kept);
    // The first frame gives the pose, so it leads in any case.
    leaders_ = {first};
    for (std::size_t i = 0; i < kept && leaders_.size() < most_leaders; ++i) {
      if (chosen_[i] != first) leaders_.push_back(chosen_[i]);
    }
    std::ranges::sort(chosen_);
    std::ranges::sort(leaders_);
  }

  /// The leaders' PSFs from coarse to fine, their exact poses, and what they agree on.
  void find_shakes() {
    std::vector<Windows::Copies> copies;
    for (const Index number : std::exchange(leaders_, {})) {
      const bool first = copies.empty();
      visit(number, [&](const Frame& frame) {
        if (first) windows_.emplace(frame, shape_, encoding_, white());
        copies.push_back(windows_->copies_of(frame, poses_[number]));
        leaders_.push_back(number);
      });
      require<InvalidData>(!copies.empty(), "the first frame cannot be read again: ", uses_[number].left_out);
    }
    const auto stage = [&](std::size_t scale) {
      std::vector<Grey> greys;
      for (Windows::Copies& one : copies) greys.push_back(std::move(one.greys[scale]));
      return greys;
    };
    std::vector<Grey> greys = stage(0);
    std::vector<Shake> shakes = search_.found_in(greys, longest_shake_in(greys.front()));
    for (int round = 0; round < 3; ++round) {
      const std::vector<Homography> corrections = search_.reregistered(greys, shakes);
      for (std::size_t i = 0; i < leaders_.size(); ++i) {
        Homography& pose = poses_[leaders_[i]];
        pose = pose * corrections[i].binned(1 / static_cast<double>(windows_->bin_at(0)));
      }
    }
    for (std::size_t scale = 1; scale < windows_->scales(); ++scale)
      shakes = search_.followed_to(greys = stage(scale), shakes);
    shakes = search_.polished(greys, shakes);
    side_ = shakes.front().path.shape.width;
    std::vector<Thumbnail> thumbnails;
    for (std::size_t i = 0; i < leaders_.size(); ++i)
      thumbnails.push_back(windows_->thumbnail_of(copies[i], shakes[i].path));
    std::ranges::stable_sort(thumbnails, std::greater(), [](const Thumbnail& one) { return norm_of(one.psf); });
    consensus_.emplace(std::move(thumbnails));
    for (std::size_t i = 0; i < leaders_.size(); ++i)
      exposures_[leaders_[i]] = exposure_of(leaders_[i], copies[i], shakes[i]);
  }

  Index longest_shake_in(const Grey& coarsest) const {
    const Index asked = options_.estimate.size / windows_->bin_at(0);
    constexpr Index usual = 63;
    return options_.estimate.size > 0 ? std::clamp<Index>(asked, 7, coarsest.shorter_side() / 2)
                                      : std::min(longest_blur_in(coarsest), usual);
  }

  Exposure exposure_of(Index number, const Windows::Copies& copies, const Shake& shake) {
    return {poses_[number],
            copies.gains,
            shake.path,
            1 / shake.misfit,
            consensus_->trust_in(windows_->thumbnail_of(copies, shake.path)),
            windows_->thumbnail_bin()};
  }

  /// The best leader, and those that can be trusted where no better one can.
  std::vector<Index> enough_for_a_mean() {
    std::vector<Index> numbers = leaders_;
    std::ranges::stable_sort(numbers, std::greater(), [&](Index number) { return exposures_[number].share_of_mean(); });
    Array covered = exposures_[numbers.front()].trust;
    std::vector<Index> needed{numbers.front()};
    for (const Index number : numbers) {
      const Array& trust = exposures_[number].trust;
      if (largest_of(Array(trust - covered)) < 0.2) continue;
      apply_binary(pixel::Operation::greatest, covered, trust, covered);
      needed.push_back(number);
    }
    std::ranges::sort(needed);
    return needed;
  }

  void add(JointData& joint, Index number, const Frame& frame) {
    const auto streamed = [&] {
      const Windows::Copies copies = windows_->copies_of(frame, poses_[number], /*finest=*/1);
      return exposure_of(number, copies, search_.of_another(copies.greys.back()));
    };
    const Exposure exposure = exposures_.contains(number) ? exposures_[number] : streamed();
    joint.add(frame, exposure);
    uses_[number].weight = exposure.weight * std::pow(norm_of(exposure.psf), 2) * sum_of(exposure.trust);
  }

  /// As one photograph.
  Result restored(JointData::Equivalent merged) {
    DeblurOptions options = options_;
    if (options.regularizer == Regularizer::automatic && is_automatic(options) && is_photograph(first_, options) &&
        options.noise == Noise::gaussian)
      options.regularizer = Regularizer::trained;
    if (std::isfinite(white())) options.white = white();
    if (options.outliers == Outliers::automatic) options.outliers = Outliers::keep;
    // In sRGB whatever the frames' curve was, which spares a trial of that.
    options.encoding.reset();
    options.gamma = encoding_ ? Gamma::srgb : Gamma::linear;
    const std::optional<ToneCurve> curve = encoding_ ? std::optional(ToneCurve{}) : std::nullopt;
    merged.light = encoded(merged.light, curve);
    consensus_.reset();
    engine(context_).trim();
    const Photograph photograph{{view_of(merged.light)}, curve, {}, white()};
    merged.psf = with_common_blur(grey_of(transfer_, photograph, windows_->finest(), 1), merged.psf);
    Array picture = uninitialized_like(merged.light);
    context_.synchronize();
    DeblurPlan plan(&merged.psf, options);
    const Masked input{view_of(merged.light)};
    Recipe recipe = plan.choose(input);
    // One picture hides noise that demosaicing or compression has coloured, but the frames' misfits show it. About half
    // of those is the error of the PSFs, which lies on the edges.
    constexpr double share_of_noise = 0.45;
    if (!options.weight) allow_for_noise(share_of_noise * merged.noise, options, recipe);
    Result result = plan.run(input, view_of(picture), &recipe);
    plan.context().synchronize();
    if (result.stop_reason == StopReason::cancelled) throw Cancelled();
    merged.light = Array();
    if (curve != encoding_) picture = encoded(decoded(picture, curve), encoding_);
    result.clipped = transfer_.store(picture, {}, output_, first_.type);
    result.encoding = encoding_;
    result.recipe.reset();
    const double total = std::accumulate(uses_.begin(), uses_.end(), 1e-300,
                                         [](double sum, const FrameUse& use) { return sum + use.weight; });
    for (FrameUse& use : uses_) use.weight /= total;
    result.reason = text("merged ", used(), used() < frames_.count ? text(" of ", frames_.count) : "", " frames");
    result.frames = std::move(uses_);
    return result;
  }

  /// Leaves the frame out, with the cause, if it cannot be read or `use` finds fault with it.
  void visit(Index number, const std::function<void(const Frame&)>& use) {
    tick();
    try {
      const ConstView view = frames_.read(number);
      require_like_first(view);
      use(Frame(transfer_, view, encoding_));
    } catch (const FileError& error) {
      uses_[number] = {0, error.what(), true};
    } catch (const InvalidData& error) {
      uses_[number] = {0, error.what(), true};
    }
  }

  void require_like_first(ConstView view) {
    if (!first_) {
      require(view.memory == Memory::host && view.shape.depth == 1, "frames are flat pictures in host memory");
      check_views(context_, {view}, output_);
      require(std::min(view.shape.width, view.shape.height) >= least_merged_side, "frames need sides of at least ",
              least_merged_side, " pixels");
      first_ = view;
      shape_ = view.shape;
    }
    require<InvalidData>(view.shape == shape_, "it is ", to_string(view.shape), ", but the first frame is ",
                         to_string(shape_));
    require(view.data != output_.data, "merging cannot work in place");
    check_views(context_, {view}, output_);
  }

  Index used() const { return std::ranges::count(uses_, "", &FrameUse::left_out); }
  void require_two() const {
    if (used() >= 2) return;
    std::string causes;
    for (Index number = 0, named = 0; number < frames_.count && named < 8; ++number) {
      if (!uses_[number].left_out.empty())
        causes += text(named++ == 0 ? ": " : "; ", frames_.name ? frames_.name(number) : text("frame ", number), ": ",
                       uses_[number].left_out);
    }
    throw InvalidData(text("merging needs two frames of one scene, but ", used(), " can be used", causes));
  }

  /// In stored numbers.
  double white() const {
    if (options_.white) return given_white(options_, first_.type);
    return one_count(first_.type) > 0 && open_choices(options_).white ? 1 : HUGE_VAL;
  }

  void tick() {
    const RunOptions& run = options_.run;
    const double share = 1 - std::exp(-++ticks_ / (20 + static_cast<double>(frames_.count)));
    if (run.callback && !run.trace && !run.callback({.estimating = share})) throw Cancelled();
  }

  const Frames& frames_;
  View output_;
  DeblurOptions options_;
  std::optional<ToneCurve> encoding_;
  Context context_;
  Transfer transfer_;
  ShakeSearch search_;
  std::vector<FrameUse> uses_;
  /// Only its type and its shape serve beyond its pass.
  ConstView first_;
  Shape shape_;
  std::map<Index, Homography> poses_;
  std::map<Index, double> sharpness_;
  /// Those that are merged, and those that lead.
  std::vector<Index> chosen_, leaders_;
  std::map<Index, Exposure> exposures_;  // of the leaders
  Index side_ = 1;
  std::optional<Windows> windows_;
  std::optional<Majority> consensus_;
  double ticks_ = 0;
};

}  // namespace
}  // namespace detail

Result merge(const Frames& frames, View output, const DeblurOptions& options) {
  detail::require(static_cast<bool>(frames.read), "the frames need a function that reads them");
  const detail::Stopwatch stopwatch;
  Result result{{StopReason::cancelled}};
  try {
    result = detail::Merger(frames, output, options).run();
  } catch (const detail::Cancelled&) {
    result.reason = "cancelled";
  }
  result.seconds = stopwatch.seconds();
  return result;
}

Result merge(const std::vector<ConstView>& frames, View output, const DeblurOptions& options) {
  return merge(Frames{std::ssize(frames), [&](Index number) { return frames[number]; }}, output, options);
}

}  // namespace proxsplit
