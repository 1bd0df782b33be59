#include <mutex>

#include "cuda_arrays.hpp"
#include "imaging/choice/rules.hpp"
#include "imaging/deblur.hpp"
#include "imaging/inpaint.hpp"
#include "imaging/names.hpp"
#include "imaging/options.hpp"
#include "imaging_bindings.hpp"

namespace proxsplit::python {
namespace {

using namespace detail;

using Extents = std::array<Index, 4>;  // channels, depth, height, width

Shape shape_from(Extents e) { return {e[3], e[2], e[1], e[0]}; }

Psf psf_of(const Doubles& array) {
  require(array.ndim() == 4 || array.ndim() == 6, "a PSF is passed with four axes, and a field with six");
  const auto* sizes = array.shape_ptr() + array.ndim() - 4;
  const Shape shape = shape_from({sizes[0], sizes[1], sizes[2], sizes[3]});
  const auto one = [&](Index i) {
    return Psf{shape, {array.data() + i * shape.size(), array.data() + (i + 1) * shape.size()}};
  };
  if (array.ndim() == 4) return one(0);
  std::vector<std::vector<Psf>> rows(array.shape(0));
  for (Index i = 0; i < sizes[-2] * sizes[-1]; ++i) rows[i / sizes[-1]].push_back(one(i));
  Psf psf = psf_field(rows);
  if (!psf.field.empty()) psf.field = std::move(rows);  // not normalised twice, which would change its last bits
  return psf;
}

nb::object from_psf(Psf psf) {
  const Shape s = psf.shape;
  return to_numpy(std::move(psf.values)).attr("reshape")(s.depth, s.height, s.width);
}

/// With rows, columns, channels, depth, height and width.
nb::object from_rows(const std::vector<std::vector<Psf>>& rows) {
  const Shape& s = rows[0][0].shape;
  std::vector<double> values;
  for (const std::vector<Psf>& row : rows) {
    for (const Psf& psf : row) values.insert(values.end(), psf.values.begin(), psf.values.end());
  }
  return to_numpy(std::move(values))
      .attr("reshape")(rows.size(), rows[0].size(), s.channels, s.depth, s.height, s.width);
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
  if (!options["recipe"].is_none())
    run.recipe = std::make_shared<const Recipe>(nb::cast<const Recipe&>(options["recipe"]));
  run.callback = interruptible(options["callback"]);
  return run;
}

Regularizer regularizer_of(const nb::dict& options) {
  return choice<Regularizer>("regularizer", option<std::string>(options, "regularizer"), regularizer_names);
}

PsfOptions psf_options(const nb::dict& options) {
  PsfOptions hints{kind_of_auto_psf(option<std::string>(options, "psf_kind")),
                   option<Index>(options, "psf_size"),
                   {},
                   option<bool>(options, "refine_psf")};
  if (const auto box = option<std::optional<std::pair<Triple, Triple>>>(options, "psf_region"))
    hints.region = Region{box->first, box->second};
  if (const auto optics = option<std::optional<std::array<double, 5>>>(options, "microscope"))
    hints.microscope = std::apply([](auto... numbers) { return Microscope{numbers...}; }, *optics);
  hints.field = choice<BlurField>("field", option<std::string>(options, "field"), field_names);
  return hints;
}

nb::dict estimate_of(const PsfEstimate& estimate) {
  nb::dict result;
  result["psf"] = from_rows({{estimate.psf}});
  result["field"] = estimate.psf.field.empty() ? nb::none() : from_rows(estimate.psf.field);
  result["kind"] = psf_kind_names.at(static_cast<std::size_t>(estimate.kind));
  result["size"] = estimate.size;
  result["description"] = estimate.description;
  result["doubtful"] = estimate.doubtful;
  return result;
}

/// Its own memory, with the axes of NumPy: slices if it has several, rows, columns, and channels if it has several.
template <class Framework>
nb::object lent(Array picture) {
  const Shape s = picture.shape();
  std::vector<std::size_t> shape;
  std::vector<std::int64_t> strides;
  for (const auto& [size, stride, always] : {std::tuple(s.depth, s.width * s.height, false),
                                             {s.height, s.width, true},
                                             {s.width, 1, true},
                                             {s.channels, s.pixels(), false}}) {
    if (size == 1 && !always) continue;
    shape.push_back(size);
    strides.push_back(stride);
  }
  auto* held = new Array(std::move(picture));
  const nb::capsule owner(held, [](void* array) noexcept { delete static_cast<Array*>(array); });
  const Context& context = held->context();
  return nb::cast(nb::ndarray<Framework>(
      field(*held).data, shape.size(), shape.data(), owner, strides.data(),
      context.precision() == Precision::float32 ? nb::dtype<float>() : nb::dtype<double>(),
      context.is_cuda() ? nb::device::cuda::value : nb::device::cpu::value, std::max(engine(context).cuda_index, 0)));
}

/// `call` is None, or comes from _denoiser.py. The caller keeps it alive.
Denoiser denoiser_of(nb::handle call) {
  if (call.is_none()) return {};
  return [call](Array noisy, double noise) {
    const Context context = noisy.context();
    const bool has_channels = noisy.shape().channels > 1;
    context.synchronize();  // so that the picture is safe to use on any stream
    const nb::gil_scoped_acquire gil;
    const nb::object picture =
        context.is_cuda() ? lent<nb::array_api>(std::move(noisy)) : lent<nb::numpy>(std::move(noisy));
    const auto clean = nb::cast<Readable>(call(picture, noise, reinterpret_cast<std::uintptr_t>(context.stream())));
    const Masked view{view_of(clean, has_channels ? Axis(clean.ndim() - 1) : std::nullopt)};
    require(one_count(view.picture.type) == 0, "it returned integers, not floats");
    Array result = Transfer(context, {}).load(view);
    context.synchronize();  // before Python frees what is being read
    return result;
  };
}

InpaintOptions inpaint_options(const nb::dict& options) {
  return with_named_model(
      {regularizer_of(options), run_options(options),
       choice<Fill>("fill", option<std::string>(options, "fill"), fill_names),
       options["source"].is_none() ? ConstView{} : view_of(option<Readable>(options, "source"), std::nullopt),
       option<unsigned>(options, "seed"), choice<Rim>("rim", option<std::string>(options, "rim"), rim_names),
       choice<Loose>("loose", option<std::string>(options, "loose"), loose_names),
       option<std::optional<bool>>(options, "photograph")});
}

nb::bytes bytes_of(const std::vector<std::uint8_t>& mask) { return nb::bytes(mask.data(), mask.size()); }

/// Runs without the GIL, so it needs a lock of its own.
template <class Plan>
struct Guarded {
  template <class... Arguments>
  explicit Guarded(const Arguments&... arguments) : plan(arguments...) {
    warn_of_fallback(plan.context());
  }

  template <class Work>
  auto unlocked(Work work) {
    const nb::gil_scoped_release release;
    const std::lock_guard lock(mutex);
    return work();
  }

  Plan plan;
  std::mutex mutex;
  std::shared_ptr<ResultStore> results = std::make_shared<ResultStore>(plan.context());
};

using Excerpt = std::pair<Readable, Readable>;  // a picture with its channels last, and its mask

Masked masked_of(const Excerpt& excerpt) {
  return {view_of(excerpt.first, excerpt.first.ndim() - 1), view_of(excerpt.second, std::nullopt)};
}

Survey survey_from(Extents extents, const Excerpt& sample, const std::vector<Excerpt>& windows) {
  Survey survey{shape_from(extents), masked_of(sample)};
  std::ranges::transform(windows, std::back_inserter(survey.windows), masked_of);
  return survey;
}

template <class Plan>
auto bind_plan(nb::module_& module, const char* name) {
  using Self = Guarded<Plan>;
  const auto run = [](Self& self, const Readable& input, const nb::ndarray<>& output, const Readable& mask,
                      Axis channel_axis, const Recipe* recipe, std::optional<Triple> origin) {
    const Masked in{view_of(input, channel_axis), view_of(mask, std::nullopt)};
    const View out = view_of(output, channel_axis);
    return summary_of(self.unlocked([&] {
      Result done = self.plan.run(in, out, recipe, origin);
      self.plan.context().synchronize();  // so that the result is safe to use on any stream
      return done;
    }));
  };
  const auto survey_layout = [](Self& self, Extents extents) {
    const Shape picture = shape_from(extents);
    std::vector<std::pair<Triple, Triple>> windows;
    if (const std::optional<Triple> extent = self.plan.window_extent(picture)) {
      for (const Region& region : window_regions(picture, *extent)) windows.emplace_back(region.origin, region.extent);
    }
    return std::pair(sample_step(picture), windows);
  };
  const auto choose = [](Self& self, Extents extents, const Excerpt& sample, const std::vector<Excerpt>& windows) {
    const Survey survey = survey_from(extents, sample, windows);
    return self.unlocked([&] { return self.plan.choose(survey); });
  };
  return nb::class_<Self>(module, name)
      .def("run", run, nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().none(), nb::arg().none(),
           nb::arg().none(), nb::arg().none())
      .def("survey_layout", survey_layout)
      .def("choose", choose)
      .def("empty_like", [](Self& self, const Readable& like) { return self.results->empty_like(like); })
      .def_prop_ro("device", [](Self& self) { return self.plan.context().device(); })
      .def_prop_ro("stream", [](Self& self) { return reinterpret_cast<std::uintptr_t>(self.plan.context().stream()); });
}

}  // namespace

DeblurOptions deblur_options(const nb::dict& options) {
  const auto box = option<std::optional<std::array<double, 2>>>(options, "box");
  const auto encoding = option<std::optional<std::array<double, 4>>>(options, "encoding");
  return {option<std::optional<double>>(options, "weight"),
          option<double>(options, "strength"),
          choice<Boundary>("boundary", option<std::string>(options, "boundary"), boundary_names),
          choice<Noise>("noise", option<std::string>(options, "noise"), noise_names),
          option<double>(options, "background"),
          regularizer_of(options),
          box ? std::optional(Bounds{(*box)[0], (*box)[1]}) : std::nullopt,
          false,
          run_options(options),
          option<std::optional<double>>(options, "white"),
          choice<Outliers>("outliers", option<std::string>(options, "outliers"), outlier_names),
          choice<Gamma>("gamma", option<std::string>(options, "gamma"), gamma_names),
          encoding ? std::optional(ToneCurve{(*encoding)[0], (*encoding)[1], (*encoding)[2], (*encoding)[3]})
                   : std::nullopt,
          psf_options(options),
          choice<IfDoubtful>("if_doubtful", option<std::string>(options, "if_doubtful"), if_doubtful_names),
          std::apply([](auto... named) { return AutomaticChoices{named...}; },
                     option<std::array<bool, 5>>(options, "still_automatic")),
          option<bool>(options, "scientific"),
          denoiser_of(options["denoiser"]),
          options["only"].is_none() ? ConstView{} : view_of(option<Readable>(options, "only"), std::nullopt),
          option<double>(options, "amount")};
}

nb::dict summary_of(const Result& result) {
  nb::dict summary = to_dict(result);
  summary["device"] = result.device;
  summary["algorithm"] = result.algorithm;
  summary["weight"] = result.weight;
  summary["gap"] = result.gap;
  summary["tiles"] = result.tiles;
  summary["clipped"] = result.clipped;
  summary["regularizer"] = regularizer_names.at(static_cast<std::size_t>(result.regularizer));
  summary["gamma"] = name_of(result.encoding);
  summary["white"] = nb::tuple(nb::cast(result.white));
  summary["ignored"] = result.ignored;
  summary["textured"] = result.textured;
  nb::list boxes;
  for (const auto& [origin, extent] : result.textured_regions)
    boxes.append(nb::make_tuple(origin[0], origin[1], extent[0], extent[1]));
  summary["textured_regions"] = nb::tuple(boxes);
  summary["rim"] = result.rim;
  summary["filled"] = result.filled;
  summary["marked"] = result.marked;
  if (result.replaced) summary["replaced"] = bytes_of(*result.replaced);
  summary["outcome"] = name_in(outcome_names, result.outcome);
  summary["reason"] = result.reason;
  summary["gave_up"] = nb::tuple(nb::cast(result.gave_up));
  summary["recipe"] = result.recipe ? nb::cast(*result.recipe, nb::rv_policy::copy) : nb::none();
  if (result.psf) summary["psf"] = estimate_of(*result.psf);
  nb::list frames;
  for (const FrameUse& use : result.frames) frames.append(nb::make_tuple(use.weight, use.left_out, use.at_fault));
  summary["frames"] = nb::tuple(frames);
  return summary;
}

void bind_imaging(nb::module_& module) {
  // A plan refers to the callback and the denoiser in its options, so it keeps them alive.
  bind_plan<DeblurPlan>(module, "Deblurrer")
      .def(
          "__init__",
          [](Guarded<DeblurPlan>* self, const std::optional<Doubles>& psf, const nb::dict& options) {
            const Psf given = psf ? psf_of(*psf) : Psf{};
            new (self) Guarded<DeblurPlan>(psf ? &given : nullptr, deblur_options(options));
          },
          nb::arg().none(), nb::arg(), nb::keep_alive<1, 3>())
      .def(
          "estimate",
          [](Guarded<DeblurPlan>& self, const Readable& input, const Readable& mask, Axis channel_axis) {
            const Masked in{view_of(input, channel_axis), view_of(mask, std::nullopt)};
            return estimate_of(self.unlocked([&] { return self.plan.estimate(in); }));
          },
          nb::arg(), nb::arg().none(), nb::arg().none())
      .def("searched_region",
           [](Guarded<DeblurPlan>& self, Extents extents) {
             const Region region = self.plan.searched_in(shape_from(extents));
             return std::pair(region.origin, region.extent);
           })
      .def("leave_alone",
           [](Guarded<DeblurPlan>& /*self*/, const std::string& why, bool doubtful, const Readable& like) {
             return Recipe{.verdict = verdict_on(PsfEstimate{.description = why, .doubtful = doubtful}, {}),
                           .suits = suits_for(Task::deblur, view_of(like, 1))};
           })
      .def("overlap", [](Guarded<DeblurPlan>& self) { return self.plan.overlap().wanted; })
      .def(
          "choose_for",
          [](Guarded<DeblurPlan>& self, const Readable& input, const Readable& mask, Axis channel_axis) {
            const Masked in{view_of(input, channel_axis), view_of(mask, std::nullopt)};
            return self.unlocked([&] { return self.plan.choose(in); });
          },
          nb::arg(), nb::arg().none(), nb::arg().none());
  bind_plan<InpaintPlan>(module, "Inpainter")
      .def(
          "__init__",
          [](Guarded<InpaintPlan>* self, const nb::dict& options) {
            new (self) Guarded<InpaintPlan>(inpaint_options(options));
          },
          nb::keep_alive<1, 2>())
      .def(
          "find_dust",
          [](Guarded<InpaintPlan>& self, const Readable& input, Axis channel_axis, double sensitivity) {
            const ConstView picture = view_of(input, channel_axis);
            return bytes_of(*self.unlocked([&] { return self.plan.find_dust(picture, sensitivity); }).bytes());
          },
          nb::arg(), nb::arg().none(), nb::arg());
  module.def("resampled_psf", [](const Doubles& psf, Spacing recorded, Spacing wanted) {
    return from_psf(resampled(psf_of(psf), recorded, wanted));
  });
  module.def("inpainting_overlap", inpainting_overlap);
  module.def("widest_hole_radius", [](const Readable& mask) {
    Transfer transfer(Context({"cpu"}), {});
    return HoleMap(transfer, view_of(mask, std::nullopt)).widest_radius();
  });
  module.def("psf_from_model",
             [](const std::string& model, Index depth) { return from_psf(psf_from_model(model, {.depth = depth})); });
}

}  // namespace proxsplit::python
