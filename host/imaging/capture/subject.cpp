#include "imaging/capture/subject.hpp"

#include "imaging/knob.hpp"
#include "imaging/planes.hpp"

namespace proxsplit::detail {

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
    : picture_(input.picture.region(subject.box())), mask_(subject.marks_in(subject.box())) {
  const std::vector<double> masked =
      input.mask ? transfer.load({input.mask.region(subject.box())}).to_vector() : std::vector<double>();
  for (std::size_t i = 0; i < mask_.size(); ++i) mask_[i] = mask_[i] == 0 || (input.mask && masked[i] != 0) ? 1 : 0;
}

Array cover_on(const Subject& subject, const Array& grid, Triple origin) {
  const std::vector<std::uint8_t> marks = subject.marks_in({origin, extents(grid.shape())});
  const ConstView view = dense_view(marks.data(), grid.shape().with_channels(1));
  return where(Transfer(grid.context(), {}).load({view}), 0, 1.0, 0.0);
}

void leave_out_ground(const Array& cover, const Blur& blur, Array& data) {
  const double pure = knob("PURE", 0.97);
  Array planes = uninitialized_like(data);
  for (Index c = 0; c < data.shape().channels; ++c) channel(planes, c) = Combination(cover);
  data = where(blur(planes), pure, data, NAN);
}

Array faded_into(const Array& original, const Array& estimate, const Blur& blur, const Array& data) {
  // The picture's own edge is no reason to fade.
  const Operator framed = adjoint_of(blur.layout().crop()) * blur.layout().crop();
  const Array seen = binary(pixel::Operation::quotient, applied_adjoint(blur.on_grid(), known_in(data)),
                            applied_adjoint(blur.on_grid(), applied(framed, filled_like(data, 1))));
  const Bounds fade{knob("F0", 0.05), knob("F1", 0.6)};
  Array weight = 1 / (fade.high - fade.low) * seen;
  clamp(weight, 0, 1, weight, -fade.low / (fade.high - fade.low));
  return original + product_of(weight, Array(estimate - original));
}

}  // namespace proxsplit::detail
