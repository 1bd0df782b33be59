#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

/// The mean of x^p·y^q about the centre.
double moment(const Psf& psf, int p, int q) {
  double sum = 0;
  for_each_place(psf.shape, [&](Index x, Index y, Index z, Index /*c*/) {
    sum += psf.values[(z * psf.shape.height + y) * psf.shape.width + x] * std::pow(x - (psf.shape.width >> 1), p) *
           std::pow(y - (psf.shape.height >> 1), q);
  });
  return sum;
}

TEST(PsfModels, HaveTheMomentsOfTheirShapes) {
  const Psf gaussian = psf_from_model("gaussian:1.5,3", {99, 99});
  EXPECT_NEAR(moment(gaussian, 0, 0), 1, 1e-12);
  EXPECT_NEAR(moment(gaussian, 2, 0), 9, 0.02);
  EXPECT_NEAR(moment(gaussian, 0, 2), 2.25, 0.01);
  EXPECT_NEAR(moment(disk_psf(6), 2, 0), 9, 0.15);
  EXPECT_NEAR(moment(motion_psf(24, 0), 2, 0), 48, 0.5);
  EXPECT_NEAR(moment(motion_psf(24, 45), 1, 1), -24, 0.5);  // up and to the right
  EXPECT_EQ(psf_from_model("box:3", {9, 9, 9}).shape, (Shape{3, 3, 3}));
}

TEST(PsfModels, WidefieldHasTheAiryRadius) {
  const Psf psf = widefield_psf({0.3, 0.5, 1.0, 0.05, 1}, 1);
  const double* centre = &psf.values[psf.values.size() / 2];
  Index first_zero = 1;
  while (centre[first_zero + 1] < centre[first_zero]) ++first_zero;
  EXPECT_NEAR(0.05 * static_cast<double>(first_zero), 0.61 * 0.5 / 0.3, 0.05);
}

TEST(PsfModels, NonsenseIsRefused) {
  for (const char* text : {"gaussian:1e9", "gaussian:60", "gaussian:-1", "gaussian:nan", "gaussian:", "disk:1,2",
                           "motion:5", "box:2.5", "blob:3", "widefield:2,0.5,1,0.1,0.3"}) {
    EXPECT_THROW(psf_from_model(text, {64, 64, 8}), InvalidArgument) << text;
  }
}

TEST(MeasuredPsfs, OffsetAndBackgroundAreFoundAndRemoved) {
  Psf bead{{21, 21}, Values(441)};
  for_each_place(bead.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    bead.values[y * 21 + x] = 140 + 1000 * std::exp(-(std::pow(x - 13, 2) + std::pow(y - 8, 2)) / 4);
  });
  const PsfReport report = inspect(bead);
  EXPECT_NEAR(report.background, 140, 0.1);
  EXPECT_NEAR(report.peak_offset[0], 3, 0.01);
  EXPECT_NEAR(report.peak_offset[1], -2, 0.01);
  const Psf repaired = normalized(centred(without_background(bead)));
  EXPECT_NEAR(moment(repaired, 1, 0), 0, 0.01);
  EXPECT_NEAR(moment(repaired, 0, 2), 2, 0.05);
}

TEST(MeasuredPsfs, ACornerOriginIsRecognised) {
  const Psf centre = gaussian_psf(1);
  Psf corner = centre;
  for_each_place(centre.shape, [&](Index x, Index y, Index /*z*/, Index /*c*/) {
    corner.values[y * 9 + x] = centre.values[(y + 4) % 9 * 9 + (x + 4) % 9];
  });
  EXPECT_TRUE(inspect(corner).corner_origin);
  EXPECT_FALSE(inspect(centre).corner_origin);
  EXPECT_FALSE(inspect(motion_psf(9, -45)).corner_origin);
  EXPECT_EQ(from_corner_origin(corner).values, centre.values);
}

}  // namespace
}  // namespace proxsplit::test
