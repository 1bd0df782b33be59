#include "imaging/estimation/subjects.hpp"

#include "imaging/estimation/blurred_part.hpp"
#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/path.hpp"

namespace proxsplit::detail {
namespace {

// As shares of the picture. They lie between the subjects and the other pictures of the training scenes.
constexpr double least_subject = 0.02;
constexpr double least_ground = 0.1;
/// What lies more at the picture's edge is itself the ground, as behind a portrait or a panned car.
constexpr double most_at_edge = 0.34;
constexpr double least_motion = 6;  // pixels

/// `plainly` asks for more, against a PSF that was trusted for the whole frame or one that was only guessed.
bool is_subject(const BlurredPart& part, bool plainly) {
  return part.sharp > least_ground && part.blurred > (plainly ? 6 : 1) * least_subject &&
         part.at_edge < (plainly ? 0.6 : 1) * most_at_edge;
}

/// The signs of a sharp ground reach some way into the subject, so its outline is found too far in.
BlurredPart widened(BlurredPart part) {
  const std::vector<std::uint8_t> marks = part.marks;
  const Index width = part.blocks.width;
  constexpr Index reach = 2;  // blocks
  for (Index place = 0; place < part.blocks.size(); ++place) {
    for (Index i = 0; marks[place] != 0 && i < (2 * reach + 1) * (2 * reach + 1); ++i) {
      const Index dx = i % (2 * reach + 1) - reach;
      const Index dy = i / (2 * reach + 1) - reach;
      const Index x = std::clamp<Index>(place % width + dx, 0, width - 1);
      const Index y = std::clamp<Index>(place / width + dy, 0, part.blocks.height - 1);
      if (dx * dx + dy * dy <= reach * reach) part.marks[y * width + x] = 1;
    }
  }
  return part;
}

class SoftParts {
 public:
  SoftParts(Transfer& transfer, const Photograph& photograph, Index most_pixels)
      : shape_(photograph.input.picture.shape), bin_(bin_for(shape_, most_pixels)) {
    if (const Grey& grey = kept_grey_of(transfer, photograph, all_of(shape_), bin_); !grey.light.empty())
      signs_.emplace(grey);
  }

  /// None if the PSF is too small to show.
  std::optional<BlurredPart> under(const Psf& psf) const {
    const Psf small = magnified(path_candidate(psf), 1 / static_cast<double>(bin_)).psf;
    if (!signs_ || length_of(small) < 4) return std::nullopt;
    return signs_->part_under(small);
  }

  bool has_soft_middle() const { return signs_ && is_subject(signs_->soft_part(), /*plainly=*/true); }

  /// One that looks like a subject: under the PSF that is trusted, if there is one.
  std::optional<BlurredPart> suspect(const Psf* trusted) const {
    if (!signs_) return std::nullopt;
    std::optional<BlurredPart> part = trusted != nullptr ? under(*trusted) : signs_->soft_part();
    if (part && is_subject(*part, /*plainly=*/trusted != nullptr)) return part;
    if (trusted != nullptr) return std::nullopt;
    // What moved is still sharp along its streaks.
    std::optional<BlurredPart> best;
    for (int direction = 0; direction < 8; ++direction) {
      const BlurredPart streaked = signs_->part_under(motion_psf(9, 22.5 * direction));
      if (is_subject(streaked, /*plainly=*/true) && (!best || streaked.blurred > best->blurred)) best = streaked;
    }
    return best;
  }

  std::shared_ptr<const Subject> subject_of(const BlurredPart& part) const {
    const Index side = bin_ << BlurredPart::block_levels;
    const auto mark = [&](Index x, Index y) {
      return part.marks[std::clamp<Index>(y / side, 0, part.blocks.height - 1) * part.blocks.width +
                        std::clamp<Index>(x / side, 0, part.blocks.width - 1)];
    };
    // Half a block each way rounds the steps off.
    return std::make_shared<const Subject>(Subject::where(shape_.width, shape_.height, [&](Index x, Index y) {
      return mark(x, y) + mark(x - side / 2, y) + mark(x + side / 2, y) + mark(x, y - side / 2) +
                 mark(x, y + side / 2) >
             2;
    }));
  }

 private:
  Shape shape_;
  Index bin_;
  std::optional<BlurSigns> signs_;
};

}  // namespace

Finding with_subject(Workers& workers, const Photograph& photograph, const Search& search, PsfEstimate whole) {
  const bool varies = !whole.psf.field.empty();
  if (varies && whole.kind != PsfKind::shake) return {whole, photograph.covered};
  const SoftParts parts(workers.first().transfer, photograph, std::min<Index>(search.most_pixels, 800'000));
  // A roll leaves no soft part amid a sharp ground, but such a part can pass for one.
  if (varies && !parts.has_soft_middle()) return {whole, photograph.covered};
  const bool trusted = !varies && whole.kind != PsfKind::none && !whole.doubtful;
  const std::optional<BlurredPart> suspect = parts.suspect(trusted ? &whole.psf : nullptr);
  if (!suspect) return {whole, photograph.covered};

  const auto blur_within = [&](const BlurredPart& part) {
    const WithoutGround inside(workers.first().transfer, photograph.input, *parts.subject_of(part));
    const PsfOptions hints{.size = search.hints.size, .field = BlurField::uniform};
    const Shape box = inside.views().picture.shape;
    if (std::min(box.width, box.height) < least_searched_side) return PsfEstimate{};
    return blur_of(workers, {inside.views(), photograph.encoding, photograph.screening, photograph.white},
                   {hints, nullptr, search.most_pixels, search.tick, /*wary=*/true});
  };
  PsfEstimate own = blur_within(*suspect);
  if (own.kind == PsfKind::shake && own.doubtful) {  // Its own PSF draws a better outline than a guess.
    if (const std::optional<BlurredPart> closer = parts.under(own.psf); closer && closer->blurred > least_subject)
      own = blur_within(*closer);
  }
  if (own.kind == PsfKind::shake && !own.doubtful && own.size >= least_motion) {
    const std::optional<BlurredPart> moved = parts.under(own.psf);
    if (moved && moved->blurred > least_subject) return {own, photograph.covered, parts.subject_of(widened(*moved))};
  }
  if (trusted && whole.kind == PsfKind::shake) return {whole, photograph.covered, parts.subject_of(*suspect)};
  if (whole.doubtful) return {whole, photograph.covered};
  return {no_blur("a part of it is soft, which may be meant so; --only MASK restores that part")};
}

std::shared_ptr<const Subject> subject_around(Transfer& transfer, const Photograph& photograph, const Search& search,
                                              const Psf& psf) {
  const SoftParts parts(transfer, photograph, 4 * search.most_pixels);
  const std::optional<BlurredPart> part = parts.under(psf);
  if (!part || part->sharp < least_ground / 2) return nullptr;
  if (part->blurred > 0) return parts.subject_of(*part);
  const Shape& shape = photograph.input.picture.shape;
  const auto [origin, extent] = search.hints.region.value();
  return std::make_shared<const Subject>(
      Subject::where(shape.width, shape.height, [at = origin, size = extent](Index x, Index y) {
        return x >= at[0] && x < at[0] + size[0] && y >= at[1] && y < at[1] + size[1];
      }));
}

}  // namespace proxsplit::detail
