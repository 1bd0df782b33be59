#include "terms/cells.hpp"

#include <climits>

namespace proxsplit::detail {

Index Parting::patch_length() const {
  Index longest = 0;
  for (Index cell = 0; cell < cells(); ++cell) longest = std::max(longest, bounds[cell + 1] - bounds[cell]);
  return backend::fast_length(longest + 2 * margin);
}

Parting even_parting(Index length, Index cells, Index margin) {
  Parting parting{{}, margin};
  for (Index cell = 0; cell <= cells; ++cell) parting.bounds.push_back(cell * length / cells);
  return parting;
}

Cells::Cells(const Context& context, const std::array<Parting, 2>& partings, Index depth)
    : context_(context),
      patches_{partings[0].patch_length(), partings[1].patch_length(), depth,
               partings[0].cells() * partings[1].cells()} {
  require<OutOfMemory>(patches_.size() <= INT_MAX, "not enough memory: the field's patches are too large");
  map_ = {tabulated(partings[0], patches_.pixels(), 1),
          tabulated(partings[1], partings[0].cells() * patches_.pixels(), patches_.width),
          {partings[0].bounds.back(), partings[1].bounds.back(), depth}};
}

pixel::CellAxis Cells::tabulated(const Parting& parting, Index cell_stride, Index stride) {
  const Index size = parting.bounds.back();
  const Index length = parting.patch_length();
  std::vector<int> places;
  std::vector<std::vector<int>> slots(size);
  for (Index cell = 0; cell < parting.cells(); ++cell) {
    const Index begin = parting.bounds[cell];
    const Index end = parting.bounds[cell + 1];
    for (Index i = 0, at = begin - (length - end + begin) / 2; i < length; ++i, ++at) {
      const auto place = static_cast<int>((at % size + size) % size);
      const bool own = at >= begin && at < end;
      places.push_back(own ? place : ~place);
      slots[place].insert(own ? slots[place].begin() : slots[place].end(),
                          static_cast<int>(cell * cell_stride + i * stride));
    }
  }
  std::vector<int> firsts{0};
  std::vector<int> offsets;
  for (const std::vector<int>& of_place : slots) {
    offsets.insert(offsets.end(), of_place.begin(), of_place.end());
    firsts.push_back(static_cast<int>(offsets.size()));
  }
  fractions_.push_back(parting.fractions.empty() ? Array() : Array(context_, {size}, parting.fractions));
  return {static_cast<int>(parting.cells()),
          static_cast<int>(length),
          uploaded(places),
          uploaded(firsts),
          uploaded(offsets),
          field(fractions_.back())};
}

const int* Cells::uploaded(const std::vector<int>& table) {
  void* memory = tables_.emplace_back(Engine::allocate(context_, table.size() * sizeof(int))).get();
  engine(context_).backend().upload(memory, table.data(), table.size() * sizeof(int));
  return static_cast<const int*>(memory);
}

Array Cells::cut(const Array& plane, int part) const {
  Array patches = Array::uninitialized(context_, patches_);
  backend_of(plane).launch(pixel::CutCells{field(patches), field(plane), map_, part},
                           {patches_.width, patches_.height, patches_.depth * patches_.channels});
  return patches;
}

void Cells::add(const Array& patches, const Array& plane) const {
  backend_of(plane).launch(pixel::AddCells{field(plane), field(patches), map_}, map_.picture);
}

void Cells::blend(const std::array<Array, 4>& corners, const Array& plane) const {
  backend_of(plane).launch(
      pixel::BlendCells{
          field(plane), {field(corners[0]), field(corners[1]), field(corners[2]), field(corners[3])}, map_},
      map_.picture);
}

}  // namespace proxsplit::detail
