// The kernels as functions over rows, once per instruction set.
#pragma once

#include "pixel/catalog.hpp"

namespace proxsplit::cpu {

using pixel::Grid;
using pixel::Index;

/// Columns [x0, x1) of rows [row0, row1). x0 is a multiple of 16.
struct Patch {
  Index row0, row1, x0, x1;
};

/// Each takes its kernel untyped; the table it comes from says which it is.
using PatchFunction = void (*)(const void* kernel, Grid grid, Patch patch);
using FoldFunction = double (*)(const void* kernel, Grid grid, Patch patch);

template <class Function, class Variant>
using Table = std::array<Function, std::variant_size_v<Variant>>;

struct RowFunctions {
  Table<PatchFunction, pixel::MapKernel> maps;
  Table<PatchFunction, pixel::StepKernel> first_stages, second_stages;
  Table<FoldFunction, pixel::ReductionKernel> reductions;
  /// pixel::ShrinkWindows, whose patch counts rows of windows.
  PatchFunction windows;
};

/// The alternative that a variant holds, for the functions above.
template <class Variant>
const void* untyped(const Variant& kernel) {
  return std::visit([](const auto& held) -> const void* { return &held; }, kernel);
}

/// Scalar kernels are compiled once. Their usual cases have shortcuts that vectorise.
PatchFunction scalar_function(const pixel::ScalarKernel& kernel, bool double_precision);

const RowFunctions& double_rows();
const RowFunctions& portable_rows();
const RowFunctions& avx2_rows();
const RowFunctions& avx512_rows();

}  // namespace proxsplit::cpu
