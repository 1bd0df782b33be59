#pragma once

#include <array>
#include <string>
#include <vector>

namespace proxsplit::cli {

struct Curve {
  std::string label;
  std::vector<std::array<double, 2>> points;
};

/// An SVG document with logarithmic axes. Points that are not positive are left out.
std::string log_log_plot(const std::string& title, const std::string& x_label, const std::string& y_label,
                         const std::vector<Curve>& curves);

}  // namespace proxsplit::cli
