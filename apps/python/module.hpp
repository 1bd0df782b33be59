#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "proxsplit/proxsplit.hpp"

namespace proxsplit::python {

namespace nb = nanobind;
using Doubles = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Readable = nb::ndarray<nb::ro>;

template <class T>
T option(const nb::dict& options, const char* name) {
  T value{};
  if (!nb::try_cast(options[name], value)) throw nb::type_error((std::string(name) + " has the wrong type").c_str());
  return value;
}

nb::object to_numpy(std::vector<double> values);
nb::dict to_dict(const Summary& summary);
ContextOptions context_options(const nb::dict& options);
/// Raises KeyboardInterrupt after Ctrl-C, and asks a Python callable unless that is None. Takes the GIL itself. The
/// caller keeps the callable alive.
Callback interruptible(nb::handle callback);

/// A RuntimeWarning, if "auto" chose the CPU although there is a GPU.
void warn_of_fallback(const Context& context);

void bind_recipe(nb::module_& module);
void bind_cuda_arrays(nb::module_& module);
void bind_imaging(nb::module_& module);
void bind_merging(nb::module_& module);
void bind_algorithms(nb::module_& module);

}  // namespace proxsplit::python
