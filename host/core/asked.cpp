#include <numeric>

#include "core/engine.hpp"

namespace proxsplit::detail {

Asked ask(const Array& on, const pixel::ReductionKernel& kernel, pixel::Grid grid) {
  return {on.context(), backend_of(on).reduce(kernel, grid)};
}

Asked ask_values(const Array& array) { return {array.context(), backend_of(array).fetch(field(array), array.size())}; }

Asked ask_dot(const Array& a, const Array& b) {
  require_compatible(a, b);
  return ask(a, pixel::Dot{.a = field(a), .b = field(b)}, elements(a));
}

Asked ask_count(const Array& array) { return ask(array, pixel::Moment{{}, field(array), 0}, elements(array)); }
Asked ask_sum(const Array& array) { return ask(array, pixel::Moment{{}, field(array), 1}, elements(array)); }
Asked ask_squares(const Array& array) { return ask(array, pixel::Moment{{}, field(array), 2}, elements(array)); }

Asked ask_largest(const Array& array, double sign) {
  return ask(array, pixel::Largest{{}, field(array), sign}, elements(array));
}

Asked ask_quantiles(const Array& array, const std::vector<double>& shares) {
  return ask_values(quantiles_on_device(array, shares));
}

Array quantiles_on_device(const Array& array, const std::vector<double>& shares) {
  Array found = Array::uninitialized(array.context(), {std::ssize(shares)});
  backend_of(array).quantiles(field(array), array.size(), shares, field(found));
  return found;
}

double total_of(const std::vector<Asked>& parts) { return std::accumulate(parts.begin(), parts.end(), 0.0); }

}  // namespace proxsplit::detail
