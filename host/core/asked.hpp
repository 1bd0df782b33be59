// Numbers about an array, asked for now and read later. Reading one waits for the device, and that brings all that have
// been asked for. So asking for several before reading any costs a single wait.
#pragma once

#include "backend.hpp"
#include "proxsplit/array.hpp"

namespace proxsplit::detail {

class Asked {
 public:
  Asked(Context context, std::shared_ptr<const backend::Answer> answer)
      : context_(std::move(context)), answer_(std::move(answer)) {}

  const std::vector<double>& all() const {
    if (!answer_->arrived) context_.synchronize();
    return answer_->values;
  }
  double at(std::size_t place) const { return all().at(place); }
  /// The first.
  operator double() const { return at(0); }

 private:
  Context context_;
  std::shared_ptr<const backend::Answer> answer_;
};

Asked ask(const Array& on, const pixel::ReductionKernel& kernel, pixel::Grid grid);
Asked ask_values(const Array& array);
Asked ask_dot(const Array& a, const Array& b);

// These leave out the samples that are NaN.
Asked ask_count(const Array& array);
Asked ask_sum(const Array& array);
Asked ask_squares(const Array& array);
Asked ask_largest(const Array& array, double sign = 1);
Asked ask_quantiles(const Array& array, const std::vector<double>& shares);
/// The same, left on the device.
Array quantiles_on_device(const Array& array, const std::vector<double>& shares);

inline std::vector<double> answers_to(const std::vector<Asked>& asked) { return {asked.begin(), asked.end()}; }
double total_of(const std::vector<Asked>& parts);

// Each of these waits.
inline double fold(const Array& on, const pixel::ReductionKernel& kernel, pixel::Grid grid) {
  return ask(on, kernel, grid);
}
inline double sum_of(const Array& array) { return ask_sum(array); }
inline double largest_of(const Array& array, double sign = 1) { return ask_largest(array, sign); }
inline std::vector<double> quantiles_of(const Array& array, const std::vector<double>& shares) {
  return ask_quantiles(array, shares).all();
}

}  // namespace proxsplit::detail
