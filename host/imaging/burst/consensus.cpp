#include "imaging/burst/consensus.hpp"

#include "imaging/inspect/regions.hpp"
#include "imaging/planes.hpp"
#include "imaging/psf/extent.hpp"
#include "imaging/pyramid.hpp"
#include "terms/blur.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {
namespace {

/// With a little more blur, against noise. Its root is about what the eye sees.
Array seen_through(const Thumbnail& frame, const Psf& psf, double bright) {
  const Shape& shape = frame.light.shape();
  const BlurLayout layout(shape, {psf.shape.width + 8, psf.shape.height + 8}, Boundary::unknown);
  const Array wide = applied(layout.extend(pixel::Extension::mirror), interpolated(frame.light));
  Array light = 1 / bright * applied(layout.crop(), softened(convolved(wide, transfer_of(psf, wide)), 1));
  clamp(light, 0, HUGE_VAL, light, 0.01);
  return root_of(light);
}

/// `support[i]` is the share of the frames that agree with leader i, or 0 where that shows nothing. The first leader
/// gives way in a whole region or not at all, so that nothing is cut in two.
std::vector<std::size_t> anchors_by(const std::vector<std::vector<double>>& support, Index width) {
  const auto places = std::ssize(support.front());
  std::vector<std::size_t> anchors(places);
  std::vector<bool> outvoted(places);
  for (Index place = 0; place < places; ++place) outvoted[place] = !(support.front()[place] > 0.5);
  for (const std::vector<Index>& region : regions_in(outvoted, width)) {
    double decided = 0;
    for (const Index place : region) {
      anchors[place] =
          std::ranges::max_element(support, {}, [&](const auto& one) { return one[place]; }) - support.begin();
      decided += support[anchors[place]][place] > 0.5 ? 1 : 0;
    }
    if (decided > 0.8 * static_cast<double>(region.size())) continue;
    for (const Index place : region) anchors[place] = support.front()[place] > 0 ? 0 : anchors[place];
  }
  return anchors;
}

}  // namespace

Majority::Majority(std::vector<Thumbnail> leaders)
    : leaders_(std::move(leaders)), bright_(std::max(quantiles_of(leaders_.front().light, {0.99})[0], 1e-30)) {
  const Array nothing(leaders_.front().light.context(), leaders_.front().light.shape().with_channels(1));
  std::vector<Array> agreeing;
  Array showing = nothing;
  for (const Thumbnail& leader : leaders_) showing += agreeing.emplace_back(known_in(sum_of_channels(leader.light)));
  for (std::size_t i = 0; i < leaders_.size(); ++i) {
    for (std::size_t k = 0; k < i; ++k) {
      const Array alike = where(Array(-differences(leaders_[i], leaders_[k])), -0.5, 1.0, 0.0);
      agreeing[i] += alike;
      agreeing[k] += alike;
    }
  }
  std::vector<std::vector<double>> support;
  for (const Array& count : agreeing) support.push_back(binary(pixel::Operation::quotient, count, showing).to_vector());
  const std::vector<std::size_t> anchors = anchors_by(support, nothing.shape().width);
  for (std::size_t i = 0; i < leaders_.size(); ++i) {
    std::vector<double> marks(anchors.size());
    std::ranges::transform(anchors, marks.begin(), [&](std::size_t anchor) { return anchor == i ? 1 : 0; });
    anchors_.push_back(std::ranges::max(marks) > 0 ? Array(nothing.context(), nothing.shape(), marks) : Array());
  }
}

Array Majority::differences(const Thumbnail& a, const Thumbnail& b) const {
  const Array first = seen_through(a, b.psf, bright_);
  const Array second = seen_through(b, a.psf, bright_);
  const Array gap = first - second;
  const Array both = 0 * sum_of_channels(a.light) + 0 * sum_of_channels(b.light);
  const Array squares = mean_of_channels(product_of(gap, gap)) + both;
  // Noise and a slight error of pose or PSF are no motion.
  const Array slopes = applied(gradient(both.shape()), mean_of_channels(Array(first + second)));
  constexpr double of_slopes = 0.08;
  constexpr double of_usual = 20;
  constexpr double invisible = 6e-4;
  Array allowed = of_slopes * gaussian_mean(sum_of_channels(product_of(slopes, slopes)), 1.5);
  clamp(allowed, 0, HUGE_VAL, allowed, of_usual * quantiles_of(squares, {0.5})[0] + invisible);
  return where(Array(squares - allowed), 0, 1.0, both);
}

Array Majority::trust_in(const Thumbnail& frame) const {
  Array moved(frame.light.context(), frame.light.shape().with_channels(1));
  for (std::size_t i = 0; i < leaders_.size(); ++i) {
    if (!anchors_[i].empty()) moved += where(differences(leaders_[i], frame), 0, anchors_[i], 0.0);
  }
  // The faint rim of what moved goes with it.
  Array trust = -6 * gaussian_mean(moved, 2 + 0.5 * std::hypot(spread_of(frame.psf)[0], spread_of(frame.psf)[1]));
  clamp(trust, 0, 1, trust, 1.1);
  return where(sum_of_channels(frame.light), -HUGE_VAL, trust, 0.0);
}

}  // namespace proxsplit::detail
