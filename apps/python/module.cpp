#include "module.hpp"

#include "imaging/names.hpp"

namespace proxsplit::python {

nb::object to_numpy(std::vector<double> values) {
  auto* held = new std::vector<double>(std::move(values));
  const nb::capsule owner(held, [](void* vector) noexcept { delete static_cast<std::vector<double>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, double>(held->data(), {held->size()}, owner));
}

nb::dict to_dict(const Summary& summary) {
  nb::dict result;
  result["stop_reason"] = to_string(summary.stop_reason);
  result["converged"] = summary.converged();
  result["iterations"] = summary.iterations;
  result["objective"] = summary.objective;
  result["seconds"] = summary.seconds;
  result["rho"] = summary.steps.rho;
  result["tau"] = summary.steps.tau;
  result["sigma"] = nb::tuple(nb::cast(summary.steps.sigma));
  return result;
}

ContextOptions context_options(const nb::dict& options) {
  return {option<std::string>(options, "device"),
          detail::choice<Precision>("precision", option<std::string>(options, "precision"), detail::precision_names),
          option<int>(options, "threads")};
}

void warn_of_fallback(const Context& context) {
  if (!detail::engine(context).passed_over_gpu) return;
  const std::string message = "used the CPU because " + context.fallback_reason();
  if (PyErr_WarnEx(PyExc_RuntimeWarning, message.c_str(), 1) != 0) throw nb::python_error();
}

Callback interruptible(nb::handle callback) {
  return [callback](const Progress& progress) {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return callback.is_none() || progress.iteration == 0 ||
           !callback(progress.iteration, progress.objective).is(Py_False);
  };
}

namespace {

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const OutOfMemory& error) {
    PyErr_SetString(PyExc_MemoryError, error.what());
  } catch (const InvalidArgument& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
  } catch (const InvalidData& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
  } catch (const Error& error) {
    try {
      std::rethrow_if_nested(error);
    } catch (nb::python_error& raised) {  // by a denoiser
      return raised.restore();
    } catch (const std::exception&) {
      return PyErr_SetString(PyExc_ValueError, error.what());
    }
    throw;
  }
}

}  // namespace
}  // namespace proxsplit::python

NB_MODULE(_core, module) {  // NOLINT: the macro's own signature
  using namespace proxsplit;
  nanobind::register_exception_translator(python::translate);
  module.attr("version") = version();
  module.def("cuda_devices", cuda_devices);
  python::bind_recipe(module);
  python::bind_cuda_arrays(module);
  python::bind_imaging(module);
  python::bind_merging(module);
  python::bind_algorithms(module);
}
