// Uses every public C++ name of release 20ea224. Never edit it: it stands for the programs that users have written.
// Structs are filled by position as well as by name, and functions are taken by their exact type.
#include <cmath>
#include <iostream>
#include <proxsplit/io.hpp>
#include <proxsplit/opencv.hpp>
#include <proxsplit/proxsplit.hpp>

namespace {

using namespace proxsplit;
using Values = std::vector<double>;

int failures = 0;

void check(bool holds, int line) {
  if (!holds) std::cout << "line " << line << " does not hold\n", ++failures;
}
#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), __LINE__)

bool near(double a, double b, double tolerance = 1e-3) { return std::abs(a - b) <= tolerance; }

template <class Failure, class Base>
bool throws(const std::function<void()>& work) {
  static_assert(std::is_base_of_v<Base, Failure>);
  try {
    work();
  } catch (const Failure&) {
    return true;
  }
  return false;
}

const ContextOptions on_cpu{"cpu", Precision::float64, 1, nullptr};

void contexts_and_arrays() {
  const Context context({.device = "cpu", .precision = Precision::float32, .threads = 1, .stream = nullptr});
  CHECK(context.device() == "cpu" && !context.description().empty() && context.fallback_reason().empty());
  CHECK(!context.is_cuda() && context.precision() == Precision::float32 && context.stream() == nullptr);
  CHECK(context == Context(context) && !(context == Context()) && version()[0] != 0);
  context.synchronize();
  context.trim();
  CHECK(throws<DeviceError, Error>([] { Context({"cuda:99"}); }));
  CHECK(throws<InvalidArgument, Error>([] { Context({"abacus"}); }));
  CHECK(throws<OutOfMemory, Error>([&] { Array(context, {1 << 30, 1 << 30}); }));
  CHECK(throws<Error, std::runtime_error>([] { cuda_devices().empty() ? void() : throw Error("there is one"); }));

  const Shape shape{.width = 2, .height = 1, .depth = 1, .channels = 2};
  CHECK(shape.pixels() == 2 && shape.size() == 4 && shape.with_channels(1) == Shape{2});
  CHECK(to_string(shape) == "2x1, 2 channels");
  const Array a(context, shape, Values{1, 2, 3, 4});
  Array b = Array::uninitialized(context, shape);
  b.fill(1);
  b += 2.0 * a - a;
  b -= -Combination(a) + a;
  CHECK(b.to_vector() == Values{2, 3, 4, 5} && b.data<float>()[0] == 2 && a.data<float>()[3] == 4);
  b.assign(Values{0, 0, 3, 4});
  CHECK(norm(b) == 5 && dot(a, b) == 25 && b.part(2, {2}).size() == 2 && b.shape() == shape);
  CHECK(Array().empty() && b.context() == context);
}

void operators_and_functions() {
  const Context context(on_cpu);
  const Shape shape{4, 3};
  Array ones(context, shape);
  ones.fill(1);
  const Array kernel(context, {2}, Values{0.5, 0.5});
  const Operator::Map copy = [](const Array& in, Array& out) { out = in; };
  const Operator own(Operator::Definition{shape, shape, copy, copy, 1.0, {}});
  const Operator::Definition& definition = own.definition();
  CHECK(own && !Operator() && own.domain() == definition.domain && own.range() == definition.range);
  CHECK(definition.apply && definition.adjoint && definition.norm == 1 && !definition.solve_shifted);
  for (const Operator& op :
       {identity(shape), diagonal(ones), gradient(shape), gradient(shape, Spacing{1, 2, 1}), hessian(shape),
        hessian(shape, {1, 2, 1}), convolution(shape, kernel), convolution(shape, kernel, Boundary::unknown),
        convolution(shape, kernel, Boundary::reflect), convolution(shape, kernel, Boundary::periodic),
        subsampling(shape, {2, 1, 1}), dense_matrix(ones), 2.0 * own, own * own, stack({own, own}), adjoint_of(own),
        sparse_matrix(context, 2, 2, {MatrixEntry{.row = 0, .column = 1, .value = 2}})}) {
    CHECK(adjoint_mismatch(context, op) < 1e-12 && adjoint_mismatch(context, op, 2) < 1e-12);
  }
  Array out;
  own.apply(ones, out);
  own.adjoint(ones, out);
  CHECK(operator_norm(context, 2.0 * own) == 2);

  const Function::Prox halve = [](const Array& in, double step, Array& to) { to = 1 / (1 + step) * in; };
  const Function square(
      Function::Definition{[](const Array& x) { return dot(x, x) / 2; }, halve, halve, copy, 1.0, true, true});
  const Function::Definition& parts = square.definition();
  CHECK(parts.value && parts.prox && parts.conjugate_prox && parts.gradient && parts.lipschitz == 1);
  CHECK(parts.quadratic && parts.affine_prox && square && !Function());
  square.prox(ones, 1, out);
  square.conjugate_prox(ones, 1, out);
  square.gradient(ones, out);
  conjugate(square).prox(ones, 1, out);
  CHECK(near(dot(out, ones), 6));
  for (const auto& [f, value] : std::vector<std::pair<Function, double>>{{l1_norm(), 12},
                                                                         {l1_norm(2), 24},
                                                                         {l2_norm(), std::sqrt(12)},
                                                                         {l2_norm(2), std::sqrt(48)},
                                                                         {squared_l2_norm(), 6},
                                                                         {squared_l2_norm(2), 12},
                                                                         {l12_norm(), 12},
                                                                         {l12_norm(2), 24},
                                                                         {huber(1), 6},
                                                                         {huber(1, 2), 12},
                                                                         {kullback_leibler(ones), 0},
                                                                         {kullback_leibler(ones, 0), 0},
                                                                         {least_squares(ones), 0},
                                                                         {least_squares(own, ones), 0},
                                                                         {linear(ones), 12},
                                                                         {box_indicator(0, 1), 0},
                                                                         {ball_indicator(4), 0},
                                                                         {ball_indicator(1, ones), 0},
                                                                         {simplex_indicator(12), 0},
                                                                         {fixed_entries_indicator(ones), 0},
                                                                         {affine_set_indicator(own, ones), 0},
                                                                         {separable_sum({square}, {shape}), 6}}) {
    CHECK(near(f(ones), value));
  }
  CHECK(std::isinf(simplex_indicator()(ones)));
}

/// An algorithm of the user's own: it must stay enough to override these.
class Halving final : public Algorithm {
 public:
  explicit Halving(Array start) : x_(std::move(start)) {}
  void advance(int iterations, double /*rho*/) override { x_ = std::pow(0.5, iterations) * x_; }
  const Array& solution() override { return x_; }
  Iterate state() override { return {x_}; }
  double objective() override { return norm(x_); }
  const Steps& steps() const override { return steps_; }

 private:
  Array x_;
  Steps steps_{1, {}, std::nullopt, 1, 2.0};
};

void algorithms() {
  // Each finds the minimiser of ½(x − 3)² + |x|, which is 2.
  const Context context(on_cpu);
  const Array x(context, {1});
  const Array three(context, {1}, Values{3});
  const Function fit = least_squares(three);
  const Term term{.g = l1_norm(), .L = identity({1})};
  const Problem smooth{.terms = {term}, .h = fit};
  const Problem proximal{fit, {}, {term}, {}, {}};
  const Problem plain{.f = fit, .terms = {{l1_norm()}}};
  const Problem plain_smooth{.terms = {{l1_norm()}}, .h = fit};
  const Problem composed{.f = fit, .K = identity({1}), .terms = {term}, .c = x};
  const Problem split{.f = l1_norm(), .h = fit};
  const Metric metric{
      .minimise = [](const Array& at, const Array& slope, Array& out) { l1_norm().prox(Array(at - slope), 1, out); },
      .lipschitz = 1};
  const AdmmBlock block = prox_block(fit, {1});
  const AdmmProblem blocks{
      .x = {block.op, block.minimise, block.function}, .y = prox_block(l1_norm(), {1}, -1), .c = x};
  const StepOptions steps{0.5, {0.5}, std::nullopt, 1.0, false};
  std::vector<AlgorithmPtr> all;
  all.push_back(forward_backward(split, x));
  all.push_back(proximal_point({.f = least_squares(Array(2.0 / 3 * three))}, x));
  all.push_back(loris_verhoeven(smooth, Iterate(x, {x}), steps));
  all.push_back(pdfp(smooth, x));
  all.push_back(chambolle_pock(proximal, x, steps, Form::second));
  all.push_back(proximal_multipliers({.terms = {term, {fit, identity({1})}}}, x, {}, Form::first));
  all.push_back(generalized_chambolle_pock(composed, x));
  all.push_back(condat_vu(smooth, x, steps, Form::second));
  all.push_back(pd3o(smooth, x));
  all.push_back(primal_dual_douglas_rachford(smooth, x, {}, Form::second));
  all.push_back(douglas_rachford(plain, x, {}, Form::first, {1}));
  all.push_back(peaceman_rachford(plain, x));
  all.push_back(davis_yin(plain_smooth, x, {}, {1}));
  all.push_back(generalized_forward_backward(plain_smooth, x, {}, {1}));
  all.push_back(forward_backward_in_metric(split, metric, x));
  all.push_back(admm(blocks, x));
  all.push_back(admm_with_multiplier(blocks, x));
  all.push_back(admm_long_step(plain, x));
  for (const AlgorithmPtr& algorithm : all)
    CHECK(solve(*algorithm).converged() && near(algorithm->solution().to_vector()[0], 2));
  const AlgorithmPtr extended = extended_chambolle_pock(composed, squared_l2_norm(), x);
  extended->advance(2, extended->steps().rho);
  CHECK(extended->dual_solution().size() == extended->state().duals.size() && extended->state().primal.size() == 1);
  CHECK(throws<UnsafeSteps, InvalidArgument>([&] {
    forward_backward(split, x, {.tau = 5, .sigma = {}, .eta = {}, .rho = 1, .skip_convergence_check = false});
  }));

  Halving own(three);
  Progress last;
  const Callback callback = [&](const Progress& progress) { return (last = progress).iteration < 3; };
  const Summary summary = solve(own, {Criterion::fixed_point, 1e-9, 10, 8, {}, {}, 0, {}, callback, true});
  CHECK(summary.stop_reason == StopReason::cancelled && summary.iterations == 3 && summary.objective == 0.375);
  CHECK(summary.criterion >= 0 && summary.seconds >= 0 && summary.steps.tau == 1 && summary.steps.sigma.empty());
  CHECK(!summary.steps.eta && summary.steps.rho_bound == 2 && last.seconds >= 0 && last.objective == 0.375);
  CHECK(last.criterion > 0 && Criterion::objective != Criterion::gap);
  const SolveOptions by_gap{.criterion = Criterion::gap,
                            .tolerance = 0.1,
                            .max_iterations = 5,
                            .check_interval = 1,
                            .relaxation = [](int /*iteration*/) { return 1.0; },
                            .objective = [] { return 1.0; },
                            .objective_floor = 0,
                            .gap = [] { return 0.0; },
                            .callback = {},
                            .trace = false};
  CHECK(solve(own, by_gap).stop_reason == StopReason::gap);
  CHECK(to_string(StopReason::tolerance) == std::string("tolerance"));
  CHECK(to_string(StopReason::max_iterations) == std::string("max_iterations"));
  CHECK(to_string(StopReason::non_finite) == std::string("non_finite"));
}

void psfs() {
  const Microscope microscope{
      .numerical_aperture = 0.8, .wavelength = 0.5, .refractive_index = 1, .pixel_size = 0.3, .slice_spacing = 1};
  for (const Psf& psf : {Psf{}, gaussian_psf(1), gaussian_psf(1, 2), gaussian_psf(1, 1, 1), disk_psf(2),
                         motion_psf(5, 30), box_psf(3, 3), box_psf(3, 3, 3), widefield_psf(microscope, 3),
                         psf_from_model("disk:2", {8, 8}), normalized({.shape = {3}, .values = {1, 2, 1}})}) {
    const PsfReport report = inspect(psf);
    CHECK(near(report.sum, 1) && near(report.centroid_offset[0], 0) && near(report.peak_offset[0], 0));
    CHECK(report.background >= 0 && report.background_share >= 0 && !report.corner_origin);
  }
  const Psf corner{{3}, {1, 0, 0}};
  CHECK(from_corner_origin(corner).values[1] == 1 && centred(corner).values[2] == 1);
  CHECK(without_background(corner).values[0] == 1 && is_psf_model("box:3") && largest_psf >= Index{1} << 27);
  CHECK(throws<InvalidData, Error>([] { normalized({{1}, {0}}); }));
}

/// A step from 50 to 200, smeared over five pixels.
cv::Mat smeared_step() {
  cv::Mat photo(24, 32, CV_8UC1, cv::Scalar(50));
  for (int x = 14; x < 32; ++x) photo.col(x).setTo(std::min(80 + 30 * (x - 14), 200));
  return photo;
}
int step_in(const cv::Mat& picture) { return picture.at<std::uint8_t>(9, 16) - picture.at<std::uint8_t>(9, 15); }

void imaging() {
  const cv::Mat photo = smeared_step();
  const cv::Mat out = photo.clone();
  cv::Mat holes(24, 32, CV_8UC1, cv::Scalar(0));
  holes.at<std::uint8_t>(9, 16) = 1;
  const Psf psf = box_psf(5, 1);
  const ConstView in = view_of(photo);
  CHECK(in && in.data == photo.data && in.type == SampleType::uint8 && in.memory == Memory::host &&
        in.strides[1] == 32);
  CHECK(in.region(Region{.origin = {1, 0, 0}, .extent = {2, 2, 1}}).shape == Shape{2, 2});
  CHECK(dense_view(static_cast<void*>(out.data), SampleType::uint8, in.shape, Memory::cuda).memory == Memory::cuda);
  CHECK(BasicView<void>{out.data, SampleType::uint8, in.shape, in.strides, Memory::host}.data == out.data);
  using enum SampleType;
  int bytes = 0;
  for (const SampleType type : {uint8, uint16, uint32, uint64, int8, int16, int32, int64, float32, float64})
    bytes += bytes_per_sample(type);
  CHECK(bytes == 42 && full_scale(uint16) == 65535);

  Result (*const deblur_views)(ConstView, View, const Psf&, const DeblurOptions&, ConstView) = deblur;
  Result (*const inpaint_views)(ConstView, View, ConstView, const InpaintOptions&) = inpaint;
  const RunOptions run{on_cpu, "admm", 1.5, {}, {}, false, 1e-3, 500, {}, 0, {1, 1, 1}, 1.0, {}, false, {}};
  const DeblurOptions options{1e-4,  2,  Boundary::unknown, Noise::gaussian, 0, Regularizer::tv, Bounds{0, 1},
                              false, run};
  Result result = deblur_views(in, dense_view(out.data, in.shape), psf, options, {});
  CHECK(step_in(out) > 145 && result.converged() && result.device == "cpu" && result.algorithm == "admm");
  CHECK(result.weight == 2e-4 && result.box->low == 0 && result.box->high == 1 && result.intensity_scale == 1);
  CHECK(!result.gap && result.tiles == 1 && result.clipped == 0 && result.filled == 0 && result.steps.rho == 1.5);
  CHECK(deblur(in, view_of(out), psf).converged() && step_in(out) > 140);
  CHECK(step_in(deblur(photo, psf)) > 140 && step_in(deblur(photo, psf, options, &result)) > 145);
  CHECK(deblur(in, view_of(out), {}).converged() && step_in(deblur(photo, {})) < 40);

  const RunOptions named{.context = on_cpu,
                         .algorithm = "auto",
                         .rho = {},
                         .tau = {},
                         .sigma = {},
                         .skip_convergence_check = false,
                         .tolerance = 0,
                         .max_iterations = 4,
                         .gap = {},
                         .max_memory = 0,
                         .spacing = {1, 1, 1},
                         .intensity_scale = {},
                         .callback = {},
                         .trace = false,
                         .release_pages = [] {}};
  for (const Noise noise : {Noise::gaussian, Noise::poisson, Noise::impulse}) {
    for (const Regularizer regularizer :
         {Regularizer::tv, Regularizer::anisotropic, Regularizer::huber, Regularizer::hessian, Regularizer::tgv}) {
      Deblurrer plan(psf, {.weight = 0.01,
                           .strength = 1,
                           .boundary = Boundary::reflect,
                           .noise = noise,
                           .background = 0,
                           .regularizer = regularizer,
                           .box = {},
                           .srgb = true,
                           .run = named});
      CHECK(plan(in, view_of(out), view_of(holes)).iterations == 4 && plan.choose_weight(in, view_of(holes)) == 0.01);
    }
  }
  Deblurrer plan(psf);
  plan = Deblurrer(psf, {.run = {.context = on_cpu}});
  CHECK(plan(in, view_of(out)).weight == plan.choose_weight(in) && !plan.context().is_cuda());
  CHECK(imaging_algorithms().size() >= 9);

  Inpainter filler;
  filler = Inpainter({.regularizer = Regularizer::steered, .run = {.context = on_cpu}});
  CHECK(filler(in, view_of(out), view_of(holes)).filled > 0 && !filler.context().is_cuda());
  CHECK(inpaint_views(in, view_of(out), view_of(holes), {Regularizer::tv, run}).converged());
  CHECK(inpaint(in, view_of(out), view_of(holes)).converged() && near(step_in(inpaint(photo, holes)), 30, 2));
  CHECK(near(step_in(inpaint(photo, holes, {}, &result)), 30, 2));
}

void files(const std::filesystem::path& folder) {
  io::Notes notes;
  const io::Image black(SampleType::uint8, {4, 3});
  CHECK(io::check_writable(folder / "a.png", black) == SampleType::uint8);
  CHECK(io::check_writable(folder / "a.png", black, SampleType::uint16) == SampleType::uint16);
  io::write_image(folder / "a.png", black);
  io::write_image(folder / "a.tif", black, SampleType::uint16, &notes);
  const io::Image image =
      io::read_image(folder / "a.tif", {.axes = "YX", .memory_limit = 0, .scratch_folder = folder}, &notes);
  CHECK(image.type() == SampleType::uint16 && image.axes() == "YX" && image.parts() == 1 && !image.voxel_size());
  CHECK(image.view().shape == image.blank_copy(SampleType::float32).view(0).shape && !image.on_disk());
  image.release_pages();
  CHECK(io::read_image(folder / "a.png", io::ReadOptions{"", 0, "."}).view().shape == Shape{4, 3});
  CHECK(throws<FileError, Error>([&] { io::read_image(folder / "absent.png"); }));

  io::write_psf(folder / "psf.txt", box_psf(2, 1));
  const io::PsfFile file = io::read_psf(folder / "psf.txt");
  CHECK(file.psf.values == Values{0.5, 0.5} && !file.voxel_size && !file.as_volume);
  const io::Image mask = io::read_mask("nan", image, {.threshold = {}, .invert = true, .grow = 1}, &notes);
  CHECK(*static_cast<const std::uint8_t*>(mask.view().data) != 0 && !io::is_mask_file("nan"));
  io::make_opaque(image, io::read_mask("nan", image, io::MaskOptions{{}, false, 0}));
}

}  // namespace

int main(int count, char** words) {
  contexts_and_arrays();
  operators_and_functions();
  algorithms();
  psfs();
  imaging();
  files(count > 1 ? words[1] : ".");
  return failures == 0 ? 0 : 1;
}
