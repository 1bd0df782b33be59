#include "imaging_bindings.hpp"

namespace proxsplit::python {
namespace {

/// `read` gives the array of a frame. Its OSError leaves that frame out.
nb::dict merge_frames(Index count, nb::handle read, const nb::ndarray<>& output, Axis channel_axis,
                      const nb::dict& options) {
  const DeblurOptions chosen = deblur_options(options);
  const View target = view_of(output, channel_axis);
  Readable held;
  const auto frame = [&](Index number) -> ConstView {
    const nb::gil_scoped_acquire gil;
    try {
      held = nb::cast<Readable>(read(number));
    } catch (const nb::python_error& error) {
      if (!error.matches(PyExc_OSError)) throw;
      throw FileError(nb::str(error.value()).c_str());
    }
    detail::require<InvalidData>(held.ndim() == output.ndim(), "it has ", held.ndim(),
                                 " axes, but the first frame has ", output.ndim());
    return view_of(held, channel_axis);
  };
  return summary_of([&] {
    const nb::gil_scoped_release release;
    return merge(Frames{count, frame}, target, chosen);
  }());
}

}  // namespace

void bind_merging(nb::module_& module) {
  module.def("merge", merge_frames, nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().none(), nb::arg());
}

}  // namespace proxsplit::python
