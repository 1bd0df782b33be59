#include "fuzz.hpp"
#include "recipes/json.hpp"

void parse(const std::string& input) {
  using namespace proxsplit::detail;
  const std::string written = recipe_file_text(parse_recipe_file(input));
  try {
    must(recipe_file_text(parse_recipe_file(written)) == written);
  } catch (const proxsplit::Error&) {
    must(false);
  }
}
