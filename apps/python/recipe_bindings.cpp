// A Recipe as an opaque value that can be written, read and pickled: Dask sends it to its workers.
#include "module.hpp"
#include "recipes/json.hpp"

namespace proxsplit::python {

void bind_recipe(nb::module_& module) {
  const auto read = [](Recipe* recipe, const nb::bytes& json) {
    new (recipe) Recipe(*recipe_from_json({json.c_str(), json.size()}));
  };
  const auto write = [](const Recipe& recipe) {
    const std::string json = recipe_to_json(recipe);
    return nb::bytes(json.data(), json.size());
  };
  nb::class_<Recipe>(module, "Recipe")
      .def("__init__", read)
      .def_prop_ro("weight", [](const Recipe& recipe) { return recipe.prior.weight; })
      .def_prop_ro("changes_nothing", [](const Recipe& recipe) { return !recipe.capture.psf; })
      .def_prop_ro("reason", [](const Recipe& recipe) { return recipe.verdict.reason; })
      .def_prop_ro("doubtful", [](const Recipe& recipe) { return recipe.verdict.outcome == Outcome::doubtful; })
      .def("to_json", write)
      .def("__getstate__", write)
      .def("__setstate__", read);
  module.attr("largest_recipe_text") = detail::largest_recipe_text;
}

}  // namespace proxsplit::python
