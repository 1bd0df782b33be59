// The transforms at every kind of length, through convolutions that plain sums can check.
#include "support/oracle.hpp"
#include "terms/blur.hpp"

namespace proxsplit::test {
namespace {

class Transforms : public OnBackend {
 protected:
  void expect_convolution(const Shape& shape, const Shape& grid) const {
    using namespace detail;
    const Shape taps{std::min<Index>(shape.width, 3), std::min<Index>(shape.height, 2),
                     std::min<Index>(shape.depth, 2)};
    const Psf kernel{taps, random_values(taps.size(), 2, 0, 0.2)};
    const Blur blur(context(), {taps, kernel.values}, BlurLayout(grid, taps, Boundary::periodic));
    const Picture x{shape, random_values(shape.size(), 3)};
    const Array data = array(shape, x.values);
    engine(context()).fourier(grid).transform(pixel::Convolve{{}, as_complex_spectrum(blur.transfer()), 1.0},
                                              grid_of(shape), {field(data)}, {field(data)});
    EXPECT_LT(max_difference(data.to_vector(), convolved(x, kernel, Boundary::periodic).values), rounding())
        << to_string(shape) << " on " << to_string(grid);
  }
};
ON_ALL_BACKENDS(Transforms);

TEST_P(Transforms, OfEveryRadixAndOfPrimesAlongEachAxis) {
  // The long ones no longer fit the first-level cache, and are split.
  for (const Index n : {2, 3, 4, 5, 7, 8, 11, 15, 16, 17, 22, 32, 49, 105, 128, 210, 509, 1344}) {
    for (const Shape& shape : {Shape{n, 3}, Shape{3, n}, Shape{2, 2, n}}) expect_convolution(shape, shape);
  }
}

TEST_P(Transforms, OfSeveralBundlesOfRowsAndColumns) {
  for (const Shape& shape : {Shape{70, 35, 1, 2}, Shape{45, 34}, Shape{34, 18, 5}}) expect_convolution(shape, shape);
}

TEST_P(Transforms, ContinueASmallerPicturePeriodically) {
  expect_convolution({37, 19, 1, 2}, {42, 24, 1, 2});
  expect_convolution({37, 19}, {45, 19});
  expect_convolution({11, 13, 11}, {16, 16, 14});
  expect_convolution({3, 2}, {16, 12});  // several times over
}

}  // namespace
}  // namespace proxsplit::test
