#include "cpu/rows.hpp"

namespace proxsplit::cpu {
namespace {

template <class T, class Kernel>
void run_scalar(const void* untyped, Grid grid, Patch patch) {
  const Kernel kernel = *static_cast<const Kernel*>(untyped);
  for (Index row = patch.row0; row < patch.row1; ++row) {
    const Index y = row % grid.ny;
    const Index z = row / grid.ny;
    for (Index x = patch.x0; x < patch.x1; ++x) kernel.template at<T>({x, y, z, row * grid.nx + x, grid.size()});
  }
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
