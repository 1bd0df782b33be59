// Uses every public C++ name that release fda569d added. Never edit it: it stands for the programs that users have
// written. Structs are filled by position as well as by name. Its argument is the folder stored/.
#include <cmath>
#include <iostream>
#include <proxsplit/io.hpp>
#include <proxsplit/opencv.hpp>
#include <proxsplit/proxsplit.hpp>
#include <proxsplit/tone_curve.hpp>

namespace {

using namespace proxsplit;
using Values = std::vector<double>;

int failures = 0;

void check(bool holds, int line) {
  if (!holds) std::cout << "line " << line << " does not hold\n", ++failures;
}
#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), __LINE__)

const RunOptions on_cpu{.context = {.device = "cpu"}};

void finding_the_psf(const io::Image& shaken) {
  const Microscope optics{1.4, 0.5, 1.515, 0.1, 0.25};
  const PsfOptions by_place{PsfKind::shake, 21, Region{{0, 0, 0}, {160, 160, 1}}, false, optics};
  const PsfOptions hints{.kind = by_place.kind, .size = 21, .region = {}, .refine = false, .microscope = {}};
  PsfEstimate (*const estimate)(ConstView, const PsfOptions&, const RunOptions&, ConstView) = estimate_psf;
  PsfEstimate (*const refine)(ConstView, const Psf&, PsfOptions, const RunOptions&, ConstView) = refine_psf;
  const PsfEstimate found = estimate(shaken.view(), by_place, on_cpu, {});
  CHECK(found.kind == PsfKind::shake && std::abs(found.size - 13) < 3 && !found.description.empty());
  CHECK(refine(shaken.view(), found.psf, hints, on_cpu, {}).psf.shape.pixels() > 1);
  CHECK(PsfEstimate{Psf{}, PsfKind::given, 1, "a point"}.kind != PsfEstimate{}.kind);
  CHECK(PsfEstimate{}.kind == PsfKind::none && PsfKind::defocus != PsfKind::stars);

  bool estimating = false;
  DeblurOptions options{.run = on_cpu, .estimate = hints};
  options.run.callback = [&](const Progress& progress) {
    estimating = estimating || progress.estimating.has_value();
    return true;
  };
  const io::Image out = shaken.blank_copy(shaken.type());
  const Result result = deblur(shaken.view(), out.view(), options, ConstView{});
  CHECK(estimating && result.converged() && result.psf && result.psf->kind == PsfKind::shake && result.recipe);
  CHECK(Progress{1, 0.5, 2, 3, 0.25}.estimating == 0.25);

  const cv::Mat flat(8, 8, CV_8U, cv::Scalar(7));
  Result left;
  CHECK(deblur(flat, DeblurOptions{.run = on_cpu}, &left).at<std::uint8_t>(3, 3) == 7);
  CHECK(left.psf && left.psf->kind == PsfKind::none);
  cv::Mat copy(8, 8, CV_8U);
  CHECK(Deblurrer(DeblurOptions{.run = on_cpu})(view_of(flat), view_of(copy)).converged());
}

void deblurring() {
  const Shape shape{32, 24};
  Values smeared(shape.size());
  for (Index i = 0; i < shape.size(); ++i)
    smeared[i] = std::fmin(std::fmax(0.2 + 0.12 * static_cast<double>(i % 32 - 13), 0.2), 0.8);
  smeared[100] = NAN;
  Values sharp(shape.size());
  const auto run = [&](const DeblurOptions& options) {
    return deblur(dense_view(smeared.data(), shape), dense_view(sharp.data(), shape), box_psf(5, 1), options);
  };
  const ToneCurve srgb{2.4, 0.055, 0.04045, 12.92};
  CHECK(srgb == ToneCurve{} && srgb != ToneCurve{.exponent = 2.2, .offset = 0, .knee = 0, .slope = 1});
  const Result result = run({0.001, 1, Boundary::unknown, Noise::gaussian, 0, Regularizer::texture, Bounds{}, false,
                             on_cpu, 0.79, Outliers::keep, Gamma::srgb, srgb, PsfOptions{}});
  CHECK(result.regularizer == Regularizer::texture && result.encoding == srgb && result.weight == 0.001);
  CHECK(result.white == Values{0.79} && result.ignored == 1 && !result.psf && result.converged());
  for (const Regularizer prior : {Regularizer::stars, Regularizer::soft}) {
    CHECK(run({.regularizer = prior,
               .run = on_cpu,
               .white = HUGE_VAL,
               .outliers = Outliers::remove,
               .gamma = Gamma::linear,
               .encoding = srgb})
              .regularizer == prior);
  }
  CHECK(run({.regularizer = Regularizer::automatic,
             .run = on_cpu,
             .outliers = Outliers::automatic,
             .gamma = Gamma::automatic})
            .converged());
  CHECK(sharp[16] - sharp[15] > 0.4);

  Psf (*const resample)(const Psf&, const std::array<double, 3>&, const std::array<double, 3>&) = resampled;
  CHECK(resample(gaussian_psf(1), {1, 1, 0}, {0.5, 0.5, 0}).shape.width > gaussian_psf(1).shape.width);
}

void inpainting(const io::Image& picture) {
  const Shape shape = picture.view().shape;
  std::vector<std::uint8_t> hole(shape.pixels());
  std::vector<std::uint8_t> source(shape.pixels(), 1);
  for (Index i = 0; i < 900; ++i) hole[(60 + i / 30) * shape.width + 60 + i % 30] = 1;
  const io::Image out = picture.blank_copy(picture.type());
  const auto run = [&](const InpaintOptions& options) {
    return inpaint(picture.view(), out.view(), dense_view(hole.data(), shape), options);
  };
  const Result copied =
      run({Regularizer::steered, on_cpu, Fill::texture, dense_view(source.data(), shape), 3, Rim::keep});
  CHECK(copied.textured > 0 && copied.textured_regions.size() == 1 && copied.rim == 0 && copied.converged());
  CHECK(run({.run = on_cpu, .fill = Fill::smooth, .source = {}, .seed = 0, .rim = Rim::automatic}).textured == 0);
  CHECK(InpaintOptions{}.fill == Fill::automatic);
}

void files(const std::filesystem::path& stored) {
  const io::Image sky = io::read_image(stored / "picture.fits", io::ReadOptions{"", 0, ".", "0"});
  CHECK(sky.view().shape == Shape{32, 24} && !sky.voxel_size(0) && io::ReadOptions{.hdu = "SCI"}.hdu == "SCI");
  CHECK(io::read_image(stored / "picture_srgb.png").encoding() == ToneCurve{});
}

}  // namespace

int main(int count, char** words) {
  const std::filesystem::path stored = count > 1 ? words[1] : "stored";
  const io::Image shaken = io::read_image(stored / "shaken.png");
  finding_the_psf(shaken);
  deblurring();
  inpainting(shaken);
  files(stored);
  return failures;
}
