// What the tests share: the back ends, seeded data, and the optima of make_optima.py.
#pragma once

#include <gtest/gtest.h>

#include "proxsplit/proxsplit.hpp"

namespace proxsplit::test {

using Values = std::vector<double>;

/// Runs once for each of cpu_float, cpu_double, cuda_float and cuda_double.
class OnBackend : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override;
  ContextOptions where() const;
  bool is_double() const { return where().precision == Precision::float64; }
  /// What a handful of operations lose to rounding.
  double rounding() const { return is_double() ? 1e-12 : 2e-5; }
  Array array(Shape shape, const Values& values) const { return {context(), shape, values}; }
  Array random_array(Shape shape, unsigned seed) const;
  const Context& context() const { return *context_; }

 private:
  std::optional<Context> context_;
};

inline std::string backend_name(const testing::TestParamInfo<const char*>& info) { return info.param; }
#define ON_ALL_BACKENDS(Suite)                                                                               \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::Values("cpu_float", "cpu_double", "cuda_float", "cuda_double"), \
                           backend_name)
#define ON_BOTH_DEVICES(Suite) \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::Values("cpu_float", "cuda_float"), backend_name)

Values random_values(Index count, unsigned seed, double low = -1, double high = 1);
/// Infinite if the sizes differ or either has a NaN.
double max_difference(const Values& a, const Values& b);
inline double max_difference(const Array& a, const Array& b) { return max_difference(a.to_vector(), b.to_vector()); }
double mean_of(const Values& values);
double psnr(const Values& a, const Values& b);

/// A line of optima.txt.
const Values& stored(const std::string& name);
Shape stored_shape(const std::string& name);

/// Planar doubles.
struct Picture {
  Shape shape;
  Values values = Values(shape.size());

  View view();
  ConstView view() const { return const_cast<Picture*>(this)->view(); }
  double& at(Index x, Index y, Index z = 0, Index c = 0) {
    return values[((c * shape.depth + z) * shape.height + y) * shape.width + x];
  }
  double at(Index x, Index y, Index z = 0, Index c = 0) const { return const_cast<Picture*>(this)->at(x, y, z, c); }
  Picture cropped(Index x, Index y, Index width, Index height) const;
};

struct Mask {
  Shape shape;
  std::vector<std::uint8_t> marks = std::vector<std::uint8_t>(shape.pixels());
  ConstView view() const { return dense_view(marks.data(), shape.with_channels(1)); }
};
Mask random_mask(Shape shape, double marked, unsigned seed = 1);

/// Discs and a slanted edge on a ramp, within [0.1, 0.9]. Its opposite sides do not match.
Picture scene(Shape shape);
Picture with_noise(Picture picture, double deviation, unsigned seed = 1);

struct Restored {
  Picture picture;
  Result result;
};
Restored deblurred(const Picture& input, const Psf& psf, const DeblurOptions& options, ConstView mask = {});
Restored inpainted(const Picture& input, const Mask& mask, const InpaintOptions& options);

/// The message of the exception of this type that `work` throws.
template <class Failure>
std::string failure_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const Failure& failure) {
    return failure.what();
  }
  return "nothing was thrown";
}
#define EXPECT_FAILURE(Failure, statement, words) \
  EXPECT_PRED_FORMAT2(testing::IsSubstring, words, failure_of<Failure>([&] { statement; }))

}  // namespace proxsplit::test
