#include "common/cut_out.hpp"

#include <algorithm>

#include "io/raster.hpp"

namespace proxsplit::cli {

std::optional<io::Image> cut_out_of(const io::Image& picture) {
  if (picture.raster().alpha == io::Alpha::none || picture.view().shape.depth > 1) return std::nullopt;
  io::Image mask = io::read_mask("alpha", picture);
  const Shape shape = mask.view().shape;
  std::vector<double> row;
  Index opaque = 0;
  for (Index y = 0; y < shape.height; ++y) {
    io::get_numbers(mask.view(), y, row);
    opaque += std::ranges::count(row, 0);
  }
  return opaque > 0 && opaque < shape.pixels() ? std::optional(mask) : std::nullopt;
}

void copy_marked(ConstView from, ConstView marks, View to) {
  std::vector<double> source;
  std::vector<double> marked;
  std::vector<double> target;
  for (Index y = 0; y < from.shape.height; ++y) {
    io::get_numbers(from, y, source);
    io::get_numbers(marks, y, marked);
    io::get_numbers(to, y, target);
    for (Index i = 0; i < std::ssize(target); ++i) {
      if (marked[i / from.shape.channels] != 0) target[i] = source[i];
    }
    io::put_numbers(to, y, target);
  }
}

}  // namespace proxsplit::cli
