// The CPU's vectorised loops in single precision, against the plain kernels that double precision runs.
#include <algorithm>

#include "imaging/inspect/screening.hpp"
#include "imaging/pyramid.hpp"
#include "support/support.hpp"

namespace proxsplit::test {
namespace {

class Shortcuts : public OnBackend {
 protected:
  /// On pictures from a single pixel to several vectors wide, in which a tenth of the samples are missing.
  void expect_as_in_doubles(const std::function<Array(const Array&)>& work) const {
    const Context exact({"cpu", Precision::float64});
    for (const Shape& shape : {Shape{1, 1}, Shape{2, 3}, Shape{7, 6, 1, 3}, Shape{83, 21}, Shape{70, 10, 1, 3}}) {
      Values values = random_values(shape.size(), 4, 0, 1);
      std::ranges::replace_if(
          values, [](double value) { return std::fmod(1000 * value, 1) < 0.1; }, NAN);
      EXPECT_LT(max_difference(comparable(work(array(shape, values))), comparable(work({exact, shape, values}))), 1e-6)
          << to_string(shape);
    }
  }

 private:
  static Values comparable(const Array& result) {
    Values values = result.to_vector();
    std::ranges::replace_if(
        values, [](double value) { return std::isnan(value); }, -7);
    return values;
  }
};
ON_BOTH_DEVICES(Shortcuts);

TEST_P(Shortcuts, WindowsReachBeyondThePicture) {
  using enum pixel::Extension;
  for (const pixel::Extension extension : {zero, clamp, wrap, mirror}) {
    expect_as_in_doubles([&](const Array& in) {
      return detail::applied(detail::window(in.shape(), {101, 25, 1}, {-9, -2, 0}, extension), in);
    });
  }
}

TEST_P(Shortcuts, APyramidFillsWhatIsMissing) {
  expect_as_in_doubles(detail::coarsened);
  expect_as_in_doubles(detail::interpolated);
}

TEST_P(Shortcuts, GapsAreBridged) {
  expect_as_in_doubles([](const Array& in) {
    const Array plane = in.part(0, in.shape().with_channels(1));
    const Array out = detail::uninitialized_like(plane);
    const Index width = in.shape().width;
    detail::backend_of(in).launch(pixel::Bridge{detail::field(out), detail::field(plane), 1, width, 0, width},
                                  detail::grid_of(plane.shape()));
    return detail::alias(out);
  });
}

TEST_P(Shortcuts, TheSameSamplesAreWild) {
  for (const Psf& psf : {gaussian_psf(1), gaussian_psf(3), motion_psf(9, 0)}) {
    expect_as_in_doubles([&](const Array& in) { return detail::screened(in, detail::screening_for(psf, 0.01)); });
  }
}

TEST_P(Shortcuts, SamplesComeInFramedAndMasked) {
  expect_as_in_doubles([](const Array& in) {
    const Shape& shape = in.shape();
    std::vector<std::uint16_t> samples(shape.size());
    for (Index i = 0; i < shape.size(); ++i) samples[i] = static_cast<std::uint16_t>(i * 7919);
    return detail::Transfer(in.context(), {})
        .load({dense_view(samples.data(), shape), random_mask(shape, 0.2).view()},
              {shape.width + 5, shape.height + 3, 1, shape.channels}, {2, 1, 0});
  });
}

TEST_P(Shortcuts, SamplesGoOutRoundedAndClipped) {
  expect_as_in_doubles([](const Array& in) {
    const Shape& shape = in.shape();
    std::vector<std::uint8_t> bytes(shape.size());
    const Array wide(in.context(), shape, random_values(shape.size(), 5, -0.2, 1.2));
    detail::Transfer(in.context(), {}).store(wide, {}, dense_view(bytes.data(), shape), SampleType::uint8);
    return Array(in.context(), shape, Values(bytes.begin(), bytes.end()));
  });
}

}  // namespace
}  // namespace proxsplit::test
