// The automatic weight.
#pragma once

#include "imaging/choice/trials.hpp"

namespace proxsplit::detail {

/// Measures the window's noise and detail, and sets the recipe's detail, and its weight unless it has one.
void fit_weight(Worker& worker, const Model& window, Recipe& recipe);

/// The lower, the more plainly the recipe explains the window. Comparable between encodings.
double cost_of(Trials& trials, const Recipe& recipe);

/// If the window is made of flat areas, so that TV suits it better than the texture prior: the factor on the weight for
/// that. `keep_going` is asked between trials.
std::optional<double> factor_if_drawing(Trials& trials, const Recipe& recipe, const std::function<bool()>& keep_going);

}  // namespace proxsplit::detail
