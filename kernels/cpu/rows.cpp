// Compiled once per instruction set, with PROXSPLIT_ROWS naming the table it defines.
#include "cpu/rows.hpp"

#include "cpu/lanes.hpp"
#include "cpu/window_site.hpp"

namespace proxsplit::cpu {
namespace {

/// Calls `visit` with each site of a patch. Only the registers at a row's two ends pay for wrapping and masking.
template <class T, class Visitor>
PIXEL void for_each_site(Grid grid, Patch patch, Visitor& visit) {
  constexpr Index width = Lanes<T>::count;
  const Index interior_end = patch.x1 < grid.nx - width ? patch.x1 : grid.nx - width;
  for (Index r = patch.row0; r < patch.row1; ++r) {
    const RowPlace row(grid, r);
    for (Index x = patch.x0; x < patch.x1;) {
      if (x == 0 || x >= interior_end) {
        visit(LaneSite<T, true>{row, x});
        x += width;
      }
      for (; x < interior_end; x += width) visit(LaneSite<T, false>{row, x});
    }
  }
}

// Kernels are copied, so that the compiler knows no store can change their parameters.
template <class T, class Kernel>
void run_map(const void* untyped, Grid grid, Patch patch) {
  const Kernel kernel = *static_cast<const Kernel*>(untyped);
  for_each_site<T>(grid, patch, kernel);
}

template <class T, class Step, bool First>
void run_stage(const void* untyped, Grid grid, Patch patch) {
  const pixel::Stage<Step, First> stage{*static_cast<const Step*>(untyped)};
  for_each_site<T>(grid, patch, stage);
}

template <class T>
[[gnu::flatten]] void run_windows(const void* untyped, Grid grid, Patch patch) {
  const pixel::ShrinkWindows kernel = *static_cast<const pixel::ShrinkWindows*>(untyped);
  const pixel::Box& domain = kernel.windows.domain;
  constexpr int side = pixel::window_side;
  for (Index row = patch.row0; row < patch.row1; ++row) {
    const Index plane_start = row / kernel.windows.down() * grid.nx * grid.ny;
    const int y = kernel.windows.y0 + side * static_cast<int>(row % kernel.windows.down());
    for (int x = kernel.windows.x0; x < domain.x1; x += side) {
      if (x >= domain.x0 && x + side <= domain.x1 && y >= domain.y0 && y + side <= domain.y1) {
        const WindowSite<T, false> window{domain, plane_start, grid.nx, x, y};
        window.prefetch({kernel.noisy, kernel.guide, kernel.sum, kernel.weights});
        kernel(window);
      } else {
        kernel(WindowSite<T, true>{domain, plane_start, grid.nx, x, y});
      }
    }
  }
}

template <class T, class Kernel>
struct Folder {
  static constexpr double identity = Kernel::maximum ? -HUGE_VAL : 0.0;
  static constexpr int wide_count = Lanes<double>::count;
  const Kernel kernel;
  Lanes<double> total = Lanes<double>::all(identity);

  template <bool AtEnd>
  PIXEL void operator()(const LaneSite<T, AtEnd>& site) {
    Lanes<T> value = kernel(site);
    if constexpr (AtEnd) value = select(site.in_row(), value, site.constant(identity));
    Lanes<double> wide = widened(value, 0);
    if constexpr (Lanes<T>::is_float) wide = join(wide, widened(value, wide_count));
    total = join(total, wide);
  }
  PIXEL static Lanes<double> widened(Lanes<T> value, int first) {
    Lanes<double> wide;
    UNROLL for (int i = 0; i < wide_count; ++i) wide.v[i] = value.v[first + i];
    return wide;
  }
  template <class V>
  PIXEL static V join(V a, V b) {
    using pixel::greatest;
    return Kernel::maximum ? greatest(a, b) : a + b;
  }
};

template <class T, class Kernel>
double run_reduction(const void* untyped, Grid grid, Patch patch) {
  Folder<T, Kernel> folder{*static_cast<const Kernel*>(untyped)};
  for_each_site<T>(grid, patch, folder);
  double result = folder.identity;
  for (int i = 0; i < folder.wide_count; ++i) result = folder.join(result, static_cast<double>(folder.total.v[i]));
  return result;
}

template <class T, class... Maps, class... Steps, class... Reductions>
constexpr RowFunctions tabulate(const std::variant<Maps...>* /*maps*/, const std::variant<Steps...>* /*steps*/,
                                const std::variant<Reductions...>* /*folds*/) {
  return {{run_map<T, Maps>...},
          {run_stage<T, Steps, true>...},
          {run_stage<T, Steps, false>...},
          {run_reduction<T, Reductions>...},
          run_windows<T>};
}

template <class Variant>
constexpr const Variant* list = nullptr;

template <class T>
constexpr RowFunctions table = tabulate<T>(list<pixel::MapKernel>, list<pixel::StepKernel>,
                                           list<pixel::ReductionKernel>);

}  // namespace

const RowFunctions& PROXSPLIT_ROWS() { return table<float>; }
#ifdef PROXSPLIT_DOUBLE
const RowFunctions& double_rows() { return table<double>; }
#endif

}  // namespace proxsplit::cpu
