#include "imaging/capture/subject.hpp"

#include "imaging/planes.hpp"
#include "imaging/pyramid.hpp"
#include "terms/filters.hpp"

namespace proxsplit::detail {

namespace {

/// The marks in its box, without the rim in which the ground may show through. A thin subject keeps its rim.
std::vector<std::uint8_t> core_of(const Subject& subject) {
  const Region box = subject.box();
  const Triple picture = subject.picture();
  constexpr double rim_share = 0.025;
  const auto rim =
      static_cast<Index>(rim_share * std::sqrt(subject.share() * static_cast<double>(picture[0] * picture[1])));
  const std::vector<std::uint8_t> whole = subject.marks_in(box);
  std::vector<std::uint8_t> core = whole;
  for (const auto& [x, y] : {std::pair(-7, -7), {0, -10}, {7, -7}, {-10, 0}, {10, 0}, {-7, 7}, {0, 10}, {7, 7}}) {
    const Region moved{{box.origin[0] + x * rim / 10, box.origin[1] + y * rim / 10, 0}, box.extent};
    std::ranges::transform(core, subject.marks_in(moved), core.begin(), std::bit_and());
  }
  return 2 * std::ranges::count(core, 1) > std::ranges::count(whole, 1) ? core : whole;
}

}  // namespace

Subject::Subject(Index width, Index height, std::vector<Index> edges)
    : width_(width), height_(height), edges_(std::move(edges)) {
  require<InvalidData>(!edges_.empty(), "the subject's mask marks no pixel");
  require<InvalidData>(edges_.size() % 2 == 0 && edges_.front() >= 0 && edges_.back() <= width * height &&
                           std::ranges::adjacent_find(edges_, std::greater_equal()) == edges_.end(),
                       "the subject's edges must rise in pairs, within its picture");
}

Subject Subject::where(Index width, Index height, const std::function<bool(Index, Index)>& marks) {
  std::vector<Index> edges;
  for (Index y = 0; y < height; ++y) {
    for (Index x = 0; x < width; ++x) {
      if (marks(x, y) != (edges.size() % 2 == 1)) edges.push_back(y * width + x);
    }
  }
  if (edges.size() % 2 == 1) edges.push_back(width * height);
  return {width, height, std::move(edges)};
}

Region Subject::box() const {
  Index left = width_;
  Index right = 0;
  for (std::size_t i = 0; i < edges_.size(); i += 2) {
    const Index last = edges_[i + 1] - 1;
    const bool wraps = edges_[i] / width_ != last / width_;
    left = std::min(left, wraps ? 0 : edges_[i] % width_);
    right = std::max(right, wraps ? width_ : last % width_ + 1);
  }
  const Index top = edges_.front() / width_;
  return {{left, top, 0}, {right - left, (edges_.back() - 1) / width_ + 1 - top, 1}};
}

double Subject::share() const {
  Index pixels = 0;
  for (std::size_t i = 0; i < edges_.size(); i += 2) pixels += edges_[i + 1] - edges_[i];
  return static_cast<double>(pixels) / static_cast<double>(width_ * height_);
}

std::vector<std::uint8_t> Subject::marks_in(const Region& box) const {
  std::vector<std::uint8_t> marks;
  marks.reserve(box.extent[0] * box.extent[1]);
  for (Index y = box.origin[1]; y < box.origin[1] + box.extent[1]; ++y) {
    const Index row = std::clamp<Index>(y, 0, height_ - 1) * width_;
    auto next = std::ranges::upper_bound(edges_, row);
    for (Index x = box.origin[0]; x < box.origin[0] + box.extent[0]; ++x) {
      while (next != edges_.end() && *next <= row + std::clamp<Index>(x, 0, width_ - 1)) ++next;
      marks.push_back((next - edges_.begin()) % 2);
    }
  }
  return marks;
}

Subject subject_marked_in(ConstView mask) {
  require(mask.memory == Memory::host && bytes_per_sample(mask.type) == 1 && mask.shape.channels == 1,
          "the subject's mask must be one channel of bytes, in host memory");
  require<InvalidData>(mask.shape.depth == 1, "a subject is part of a flat picture, not of a volume");
  return Subject::where(mask.shape.width, mask.shape.height, [&](Index x, Index y) {
    return static_cast<const char*>(mask.data)[x * mask.strides[0] + y * mask.strides[1]] != 0;
  });
}

WithoutGround::WithoutGround(Transfer& transfer, const Masked& input, const Subject& subject)
    : picture_(input.picture.region(subject.box())), mask_(core_of(subject)) {
  const std::vector<double> masked =
      input.mask ? transfer.load({input.mask.region(subject.box())}).to_vector() : std::vector<double>();
  for (std::size_t i = 0; i < mask_.size(); ++i) mask_[i] = mask_[i] == 0 || (input.mask && masked[i] != 0) ? 1 : 0;
}

Array mask_on(const Subject& subject, const Array& grid, Triple origin) {
  const std::vector<std::uint8_t> marks = subject.marks_in({origin, extents(grid.shape())});
  const ConstView view = dense_view(marks.data(), grid.shape().with_channels(1));
  return where(Transfer(grid.context(), {}).load({view}), 0, 1.0, 0.0);
}

Array without_ground(const Array& mask, const Blur& blur, double noise, Array& data) {
  Array planes = uninitialized_like(data);
  for (Index c = 0; c < data.shape().channels; ++c) channel(planes, c) = Combination(mask);
  const Array cover = blur(planes);
  const Array bare = filled_like(cover, 1) - cover;
  constexpr double pure = 0.97;
  constexpr double least_cover = 0.1;
  const Array ground = where(bare, pure, data, NAN);
  const Array subject = where(cover, pure, data, NAN);
  const auto has_every_colour = [](const Array& layer) { return count_known(sum_of_channels(layer)) > 0; };
  if (!has_every_colour(ground) || !has_every_colour(subject)) {
    data = Combination(where(cover, 0.5, data, NAN));
    return {};
  }
  // The ground's brightness goes on behind the subject, but its texture there is as unknown as noise.
  const auto continued = [](const Array& layer) { return gaussian_mean(fill_coarse_to_fine(layer), 2); };
  const Array behind = continued(ground);
  const Array beyond = continued(subject);
  const Array texture = ground - behind;
  const Array doubt = continued(product_of(texture, texture));
  data = Combination(where(cover, least_cover, Array(data + product_of(bare, Array(beyond - behind))), NAN));
  Array variance = 0.3 / (noise * noise) * product_of(product_of(bare, bare), doubt);
  clamp(variance, 1, HUGE_VAL, variance, 1);
  // The rounds of a prior take every sample that is left as true.
  constexpr double most_variance = 4;
  data = Combination(where(variance, most_variance, NAN, data));
  return reciprocal_of(variance);
}

Array faded_into(const Array& original, const Array& estimate, const Array& mask) {
  constexpr double steepness = 1.4;
  Array weight = steepness * gaussian_mean(mask, 1);
  clamp(weight, 0, 1, weight, 1 - steepness);
  Array faded = estimate - original;
  for (Index c = 0; c < faded.shape().channels; ++c)
    channel(faded, c) = Combination(product_of(weight, channel(faded, c)));
  return faded += original;
}

}  // namespace proxsplit::detail
