// A Recipe as an opaque value that can be pickled, so that Dask can send it to its workers.
#include <cstring>

#include "imaging/models/recipe.hpp"
#include "module.hpp"

namespace proxsplit::python {
namespace {

using detail::Recipe;

/// The binding fails to compile when a field is missing here.
template <class Visit>
void for_each_field(Recipe& recipe, Visit visit) {
  auto& [psf, regularizer, weight, intensity_scale, curvature, box, encoding, screening, white, ragged_white,
         keeps_empty_areas, noise, detail] = recipe;
  std::apply([&](auto&... field) { (visit(field), ...); },
             std::tie(psf, regularizer, weight, intensity_scale, curvature, box, encoding, screening, white,
                      ragged_white, keeps_empty_areas, noise, detail));
}

/// Bytes serve, since both ends are the same build.
template <class Plain>
nb::object packed(const Plain& value) {
  static_assert(std::is_trivially_copyable_v<Plain>);
  return nb::bytes(&value, sizeof value);
}
template <class Plain>
void unpack(nb::handle state, Plain& value) {
  const auto bytes = nb::cast<nb::bytes>(state);
  if (bytes.size() != sizeof value) throw nb::value_error("the recipe comes from another version of proxsplit");
  std::memcpy(static_cast<void*>(&value), bytes.data(), sizeof value);
}

nb::object packed(const std::vector<double>& values) { return nb::cast(values); }
void unpack(nb::handle state, std::vector<double>& values) { values = nb::cast<std::vector<double>>(state); }

nb::object packed(const std::shared_ptr<const Psf>& psf) {
  if (!psf) return nb::none();
  return nb::make_tuple(packed(psf->shape), to_numpy(psf->values));
}
void unpack(nb::handle state, std::shared_ptr<const Psf>& psf) {
  if (state.is_none()) return;
  const auto values = nb::cast<Doubles>(state[1]);
  Psf restored{{}, {values.data(), values.data() + values.size()}};
  unpack(state[0], restored.shape);
  psf = std::make_shared<const Psf>(std::move(restored));
}

}  // namespace

void bind_recipe(nb::module_& module) {
  nb::class_<Recipe>(module, "Recipe")
      .def("__getstate__",
           [](Recipe& recipe) {
             nb::list state;
             for_each_field(recipe, [&](const auto& field) { state.append(packed(field)); });
             return state;
           })
      .def("__setstate__", [](Recipe* recipe, const nb::list& state) {
        Recipe restored;
        std::size_t next = 0;
        for_each_field(restored, [&](auto& field) { unpack(state[next++], field); });
        new (recipe) Recipe(std::move(restored));
      });
}

}  // namespace proxsplit::python
