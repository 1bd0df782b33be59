#include "imaging/holes/sheet.hpp"

namespace proxsplit::detail {
namespace {

/// A stretch of an axis that runs one way through the picture.
struct Leg {
  Index offset, first, count, way;
};

std::vector<Leg> mirrored_legs(Index start, Index length, Index size) {
  std::vector<Leg> legs;
  for (Index offset = 0; offset < length; offset += legs.back().count) {
    const Index phase = ((start + offset) % (2 * size) + 2 * size) % (2 * size);
    const Index count = std::min(size - phase % size, length - offset);
    legs.push_back(phase < size ? Leg{offset, phase, count, 1} : Leg{offset, 2 * size - 1 - phase, count, -1});
  }
  return legs;
}

}  // namespace

void add_cuttings(const Blot& blot, Index margin, Index step, Index longest, std::vector<Cutting>& cuttings) {
  const auto add = [&](const Region& inner, Index side) {
    const auto start = [&](int axis) { return inner.origin[axis] - (side - inner.extent[axis]) / 2; };
    cuttings.push_back({{{{start(0), start(1), 0}, {side, side, 1}}, inner}, &blot});
  };
  const Index core = longest - 2 * margin;
  if (const Index size = std::ranges::max(blot.box.extent); size <= core)
    return add(blot.box, (size + 2 * margin + step - 1) / step * step);
  std::map<std::pair<Index, Index>, Region> parts;
  for (const Run& run : blot.runs) {
    for (Index x = run.first; x < run.end;) {
      const Index column = (x - blot.box.origin[0]) / core;
      const Index end = std::min<Index>(run.end, blot.box.origin[0] + (column + 1) * core);
      const Region piece{{x, run.y, 0}, {end - x, 1, 1}};
      Region& part = parts.try_emplace({(run.y - blot.box.origin[1]) / core, column}, piece).first->second;
      part = hull_of(part, piece);
      x = end;
    }
  }
  for (const auto& [place, part] : parts) add(part, longest);
}

std::vector<std::vector<Cutting>> sheets_of(std::vector<Cutting> cuttings, Index pixels) {
  std::ranges::stable_sort(cuttings, {}, [](const Cutting& cutting) { return cutting.outer.extent[0]; });
  std::vector<std::vector<Cutting>> sheets;
  for (const Cutting& cutting : cuttings) {
    if (sheets.empty() || sheets.back().front().outer.extent != cutting.outer.extent ||
        std::ssize(sheets.back()) * area_of(cutting.outer) >= pixels)
      sheets.emplace_back();
    sheets.back().push_back(cutting);
  }
  return sheets;
}

Sheet::Sheet(const Context& context, Transfer& transfer, const Masked& from, std::span<const Cutting> cuttings)
    : cuttings_(cuttings),
      side_(cuttings.front().outer.extent[0]),
      columns_(std::llround(std::ceil(std::sqrt(cuttings.size())))),
      rows_((std::ssize(cuttings) - 1) / columns_ + 1),
      picture_(gathered(context, transfer, from.picture)),
      mask_(gathered(context, transfer, from.mask)) {}

Region Sheet::slot(std::size_t cutting) const {
  const auto number = static_cast<Index>(cutting);
  return {{number % columns_ * side_, number / columns_ * side_, 0}, {side_, side_, 1}};
}

View Sheet::gathered(const Context& context, Transfer& transfer, ConstView from) {
  const Shape shape{columns_ * side_, rows_ * side_, 1, from.shape.channels};
  const std::size_t bytes = shape.size() * bytes_per_sample(from.type);
  memory_.push_back(from.memory == Memory::cuda ? Engine::allocate(context, bytes)
                                                : std::shared_ptr<void>(std::calloc(bytes, 1), std::free));
  require<OutOfMemory>(memory_.back() != nullptr, "not enough memory for ", to_string(shape), " samples");
  const View sheet = dense_view(memory_.back().get(), from.type, shape, from.memory);
  // Slots to spare repeat the first cuttings: blank ones would pass for a part of the picture.
  for (Index i = 0; i < rows_ * columns_; ++i) {
    const Region& outer = cuttings_[i % cuttings_.size()].outer;
    for (const Leg& down : mirrored_legs(outer.origin[1], side_, from.shape.height)) {
      for (const Leg& across : mirrored_legs(outer.origin[0], side_, from.shape.width)) {
        const Triple extent{across.count, down.count, 1};
        ConstView part = from.region({{across.first, down.first, 0}, extent});
        part.strides[0] *= across.way;
        part.strides[1] *= down.way;
        transfer.copy(part, sheet.region(slot(i)).region({{across.offset, down.offset, 0}, extent}));
      }
    }
  }
  return sheet;
}

Index Sheet::place_of(std::size_t cutting, Index x, Index y) const {
  const Triple corner = slot(cutting).origin;
  const Triple origin = cuttings_[cutting].outer.origin;
  return (corner[1] + y - origin[1]) * picture_.shape.width + corner[0] + x - origin[0];
}

Array Sheet::seams(const Context& context, Index reach) const {
  std::vector<double> one(side_ * side_, 1);
  for (Index y = reach; y < side_ - reach; ++y) std::fill_n(&one[y * side_ + reach], side_ - 2 * reach, 0);
  const Shape cutting{side_, side_};
  return applied(window(cutting, extents(picture_.shape), {}, pixel::Extension::mirror), Array(context, cutting, one));
}

void Sheet::put_back(Transfer& transfer, View to) const {
  for (std::size_t i = 0; i < cuttings_.size(); ++i) {
    const Cutting& cutting = cuttings_[i];
    transfer.copy(picture_.region(slot(i)).region({cutting.inner_offset(), cutting.inner.extent}),
                  to.region(cutting.inner));
  }
}

}  // namespace proxsplit::detail
