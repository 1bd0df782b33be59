#include "cpu/rows.hpp"

namespace proxsplit::cpu {
namespace {

template <class T, class Kernel>
PIXEL void visit_points(const Kernel& kernel, Grid grid, Patch patch) {
  for (Index row = patch.row0; row < patch.row1; ++row) {
    const Index y = row % grid.ny;
    const Index z = row / grid.ny;
    for (Index x = patch.x0; x < patch.x1; ++x) kernel.template at<T>({x, y, z, row * grid.nx + x, grid.size()});
  }
}

/// Where the kernel's picture holds plain samples of this type, runs a loop from which the other cases are compiled
/// out: assigning what was just tested makes it a constant to the compiler.
template <class T, SampleType Type, class Kernel>
PIXEL bool visit_samples_of_type(Kernel kernel, Grid grid, Patch patch) {
  if (kernel.picture.type != Type) return false;
  kernel.picture.type = Type;
  if (kernel.channels == 1 && kernel.mask.data == nullptr) {
    kernel.channels = 1;
    kernel.mask.data = nullptr;
    visit_points<T>(kernel, grid, patch);
  } else if (kernel.channels == 3 && kernel.mask.data == nullptr) {
    kernel.channels = 3;
    kernel.mask.data = nullptr;
    visit_points<T>(kernel, grid, patch);
  } else {
    visit_points<T>(kernel, grid, patch);
  }
  return true;
}

template <class T, class Kernel>
[[gnu::flatten]] void run_scalar(const void* untyped, Grid grid, Patch patch) {
  const Kernel kernel = *static_cast<const Kernel*>(untyped);
  if constexpr (requires { kernel.picture.type; }) {
    if (visit_samples_of_type<T, SampleType::uint8>(kernel, grid, patch)) return;
    if (visit_samples_of_type<T, SampleType::uint16>(kernel, grid, patch)) return;
    if (visit_samples_of_type<T, SampleType::float32>(kernel, grid, patch)) return;
  }
  visit_points<T>(kernel, grid, patch);
}

}  // namespace

PatchFunction scalar_function(const pixel::ScalarKernel& kernel, bool double_precision) {
  return std::visit(
      [&]<class Kernel>(const Kernel& /*held*/) {
        return double_precision ? run_scalar<double, Kernel> : run_scalar<float, Kernel>;
      },
      kernel);
}

}  // namespace proxsplit::cpu
