#include <mutex>

#include "imaging/holes.hpp"
#include "imaging/names.hpp"
#include "imaging/tiles.hpp"
#include "imaging/weight.hpp"
#include "module.hpp"

namespace proxsplit::python {
namespace {

using namespace detail;
using Readable = nb::ndarray<nb::ro>;
using Axis = std::optional<std::size_t>;

SampleType sample_type(nb::dlpack::dtype dtype) {
  if (dtype == nb::dtype<bool>()) return SampleType::uint8;
  for (int i = 0; i <= static_cast<int>(SampleType::float64); ++i) {
    const auto type = static_cast<SampleType>(i);
    if (pixel::with_sample_type(type, []<class S>(S /*zero*/) { return nb::dtype<S>(); }) == dtype) return type;
  }
  throw nb::type_error("the array must hold integers, float32 or float64");
}

template <class NdArray>
auto view_of(const NdArray& array, Axis channel_axis) {
  BasicView<std::remove_pointer_t<decltype(array.data())>> view;
  if (!array.is_valid()) return view;
  const bool on_host =
      array.device_type() == nb::device::cpu::value || array.device_type() == nb::device::cuda_host::value;
  view = {array.data(), sample_type(array.dtype()), {}, {}, on_host ? Memory::host : Memory::cuda};
  require(array.ndim() - (channel_axis ? 1 : 0) <= 3, "an array has at most three axes beside its channel_axis");
  std::array<Index, 4> extent{1, 1, 1, 1};
  std::size_t next = 0;
  for (std::size_t axis = array.ndim(); axis-- > 0;) {
    const std::size_t slot = axis == channel_axis ? 3 : next++;
    extent.at(slot) = static_cast<Index>(array.shape(axis));
    view.strides.at(slot) = array.stride(axis) * bytes_per_sample(view.type);
  }
  view.shape = {extent[0], extent[1], extent[2], extent[3]};
  return view;
}

using Extents = std::array<Index, 4>;  // channels, depth, height, width

Shape shape_from(Extents e) { return {e[3], e[2], e[1], e[0]}; }

Psf psf_of(const Doubles& array) {
  require(array.ndim() == 4, "a PSF is passed with four axes");
  const Shape shape =
      shape_from({array.shape_ptr()[0], array.shape_ptr()[1], array.shape_ptr()[2], array.shape_ptr()[3]});
  return {shape, {array.data(), array.data() + array.size()}};
}

nb::object from_psf(Psf psf) {
  const Shape s = psf.shape;
  return to_numpy(std::move(psf.values)).attr("reshape")(s.depth, s.height, s.width);
}

RunOptions run_options(const nb::dict& options) {
  RunOptions run{.context = context_options(options), .algorithm = option<std::string>(options, "algorithm")};
  for (auto [name, value] : {std::pair("rho", &run.rho), std::pair("tau", &run.tau), std::pair("sigma", &run.sigma),
                             std::pair("gap", &run.gap), std::pair("intensity_scale", &run.intensity_scale)}) {
    *value = option<std::optional<double>>(options, name);
  }
  run.tolerance = option<double>(options, "tol");
  run.max_iterations = option<int>(options, "max_iter");
  run.spacing = option<Spacing>(options, "spacing");
  if (!options["max_memory"].is_none())
    run.max_memory = parse_memory_size(nb::str(nb::handle(nb::object(options["max_memory"]))).c_str());
  run.callback = interruptible(options["callback"]);
  return run;
}

Regularizer regularizer_of(const nb::dict& options) {
  return choice<Regularizer>("regularizer", option<std::string>(options, "regularizer"), regularizer_names);
}

DeblurOptions deblur_options(const nb::dict& options) {
  const auto box = option<std::optional<std::array<double, 2>>>(options, "box");
  return {option<std::optional<double>>(options, "weight"),
          option<double>(options, "strength"),
          choice<Boundary>("boundary", option<std::string>(options, "boundary"), boundary_names),
          choice<Noise>("noise", option<std::string>(options, "noise"), noise_names),
          option<double>(options, "background"),
          regularizer_of(options),
          box ? std::optional(Bounds{(*box)[0], (*box)[1]}) : std::nullopt,
          option<bool>(options, "srgb"),
          run_options(options)};
}

/// Runs without the GIL, so it needs a lock of its own.
template <class Plan>
struct Guarded {
  explicit Guarded(Plan given) : plan(std::move(given)) {}

  template <class Work>
  auto unlocked(Work work) {
    const nb::gil_scoped_release release;
    const std::lock_guard lock(mutex);
    return work();
  }

  Plan plan;
  std::mutex mutex;
};

/// Memory of its own rather than the plan's: another library may hold it for long, and free it on any thread.
nb::ndarray<> empty_on_device(const Context& context, const Readable& like) {
  struct Block {
    Context context;
    void* memory;
  };
  auto* block = new Block{context, engine(context).backend().allocate(like.nbytes())};
  const nb::capsule owner(block, [](void* held) noexcept {
    const std::unique_ptr<Block> mine(static_cast<Block*>(held));
    engine(mine->context).backend().release(mine->memory);
  });
  const std::vector<std::size_t> shape(like.shape_ptr(), like.shape_ptr() + like.ndim());
  return {block->memory,           shape.size(),    shape.data(), owner, nullptr, like.dtype(),
          nb::device::cuda::value, like.device_id()};
}

template <class Plan>
auto bind_plan(nb::module_& module, const char* name) {
  using Self = Guarded<Plan>;
  const auto run = [](Self& self, const Readable& input, const nb::ndarray<>& output, const Readable& mask,
                      Axis channel_axis) {
    const ConstView in = view_of(input, channel_axis);
    const View out = view_of(output, channel_axis);
    const ConstView marks = view_of(mask, std::nullopt);
    const Result result = self.unlocked([&] {
      Result done = self.plan(in, out, marks);
      self.plan.context().synchronize();  // so that the result is safe to use on any stream
      return done;
    });
    nb::dict summary = to_dict(result);
    summary["device"] = result.device;
    summary["algorithm"] = result.algorithm;
    summary["weight"] = result.weight;
    summary["gap"] = result.gap;
    summary["tiles"] = result.tiles;
    summary["clipped"] = result.clipped;
    return summary;
  };
  return nb::class_<Self>(module, name)
      .def("run", run, nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().none(), nb::arg().none())
      .def("empty_like",
           [](Self& self, const Readable& like) {
             return nb::ndarray<nb::array_api>(empty_on_device(self.plan.context(), like));
           })
      .def_prop_ro("device", [](Self& self) { return self.plan.context().device(); })
      .def_prop_ro("stream", [](Self& self) { return reinterpret_cast<std::uintptr_t>(self.plan.context().stream()); });
}

/// What proxsplit.dask needs in order to cut a picture as the tiles do.
void bind_tiling_rules(nb::module_& module) {
  module.def("deblurring_overlap", [](const Doubles& psf) { return deblurring_overlap(psf_of(psf)).wanted; });
  module.def("inpainting_overlap", inpainting_overlap);
  module.def("trial_extent",
             [](Extents picture, const Doubles& psf) { return trial_extent(shape_from(picture), psf_of(psf).shape); });
  module.def("scale_sample_step",
             [](Extents picture) { return thinning_step(shape_from(picture), scale_sample_pixels); });
  module.def(
      "intensity_scale",
      [](const Readable& sample, const Readable& mask, Axis channel_axis, bool srgb) {
        Transfer transfer(Context({"cpu"}), {}, srgb);
        return statistics_of(transfer.load(view_of(sample, channel_axis), view_of(mask, std::nullopt)))
            .intensity_scale();
      },
      nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg());
  module.def("widest_hole_radius", [](const Readable& mask) {
    Transfer transfer(Context({"cpu"}), {});
    return HoleMap(transfer, view_of(mask, std::nullopt)).widest_radius();
  });
}

}  // namespace

void bind_imaging(nb::module_& module) {
  // A plan refers to the callback in its options, so it keeps them alive.
  bind_plan<Deblurrer>(module, "Deblurrer")
      .def(
          "__init__",
          [](Guarded<Deblurrer>* self, const Doubles& psf, const nb::dict& options) {
            new (self) Guarded(Deblurrer(psf_of(psf), deblur_options(options)));
          },
          nb::keep_alive<1, 3>())
      .def(
          "choose_weight",
          [](Guarded<Deblurrer>& self, const Readable& input, const Readable& mask, Axis channel_axis) {
            const ConstView in = view_of(input, channel_axis);
            const ConstView marks = view_of(mask, std::nullopt);
            return self.unlocked([&] { return self.plan.choose_weight(in, marks); });
          },
          nb::arg(), nb::arg().none(), nb::arg().none());
  bind_plan<Inpainter>(module, "Inpainter")
      .def(
          "__init__",
          [](Guarded<Inpainter>* self, const nb::dict& options) {
            new (self) Guarded(Inpainter({regularizer_of(options), run_options(options)}));
          },
          nb::keep_alive<1, 2>());
  module.def("psf_from_model",
             [](const std::string& model, Index depth) { return from_psf(psf_from_model(model, {.depth = depth})); });
  bind_tiling_rules(module);
}

}  // namespace proxsplit::python
