// Recipes as text. docs/recipes.md describes the format.
#pragma once

#include <map>

#include "imaging/choice/recipe.hpp"

namespace proxsplit::detail {

inline constexpr std::size_t largest_recipe_text = std::size_t{256} << 20;

/// What was done to one file.
struct RecipeFile {
  /// One for each channel or time point that was solved by itself.
  std::vector<std::shared_ptr<const Recipe>> parts;
  /// Those of the command that say how the file was read and written.
  std::map<std::string, std::string> flags{};
};

std::string recipe_file_text(const RecipeFile& file);
/// Throws InvalidData, with the cause.
RecipeFile parse_recipe_file(std::string_view json);

}  // namespace proxsplit::detail
