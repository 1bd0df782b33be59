#include "imaging/models/model.hpp"

namespace proxsplit::detail {

Function Model::constraint() const {
  if (known) return fixed_entries_indicator(alias(*known));
  return box ? box_indicator(box->low, box->high) : Function();
}

double Model::objective(const Array& variable) const {
  if (!observation) return regularization.value(variable);
  return objective(variable, applied(observation->blur->on_grid(), regularization.picture_in(variable)));
}

double Model::objective(const Array& variable, const Array& blurred) const {
  backend_of(variable).reduce(pixel::DataValue{{}, field(blurred), observation->term()}, elements(blurred));
  regularization.start_value(variable);
  const std::vector<double> sums = backend_of(variable).collect();
  return sums.front() + regularization.value(sums);
}

}  // namespace proxsplit::detail
