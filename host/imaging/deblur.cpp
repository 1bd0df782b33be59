#include <chrono>

#include "imaging/model.hpp"
#include "imaging/psf_extent.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/tiles.hpp"
#include "imaging/weight.hpp"

namespace proxsplit {
namespace detail {

class DeblurPlan {
 public:
  DeblurPlan(const Psf& psf, DeblurOptions options)
      : psf_(without_empty_rim(normalized(psf))),
        options_(checked(std::move(options))),
        workers_(options_.run, options_.srgb, [this] { blurs_.clear(); }) {}

  const Context& context() const { return workers_.first().context; }

  double choose_weight(ConstView input, ConstView mask) {
    prepare(input, input, mask);
    return workers_.with_second_try([&] { return calibrate(input, mask).weight; });
  }

  Result run(ConstView input, View output, ConstView mask) {
    const auto started = std::chrono::steady_clock::now();
    prepare(input, output, mask);
    require(input.data != output.data, "deblurring cannot work in place");
    const Calibration calibration = workers_.with_second_try([&] { return calibrate(input, mask); });
    const Shape unit = unit_of(input.shape);
    Result result;
    for (Index z = 0; z < input.shape.depth && result.stop_reason != StopReason::cancelled; z += unit.depth) {
      merge(result, workers_.run(
                        {{0, 0, z}, extents(unit)}, deblurring_overlap(psf_),
                        [&](Triple extent) { return bytes_needed(shape_of(extent, unit.channels), unit, input.type); },
                        [&](Worker& worker, const Tile& tile, bool tiled) {
                          return solve(worker, tile, tiled ? Boundary::unknown : options_.boundary, calibration, input,
                                       output, mask);
                        }));
    }
    result.device = context().device();
    result.weight = calibration.weight;
    result.box = calibration.box;
    result.intensity_scale = calibration.scale;
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    return result;
  }

 private:
  /// What is chosen once for a whole picture.
  struct Calibration {
    double scale, curvature, weight;
    std::optional<Bounds> box;
  };

  static DeblurOptions checked(DeblurOptions options) {
    const auto usable = [](double value) { return value >= 0 && std::isfinite(value); };
    require(usable(options.weight.value_or(0)), "the weight lambda must be finite and not negative");
    require(usable(options.strength), "the strength must be finite and not negative");
    require(usable(options.background), "the background must be finite and not negative");
    require(options.background == 0 || options.noise == Noise::poisson, "a background level needs Poisson noise");
    require(options.regularizer != Regularizer::steered, "the steered regularizer is for inpainting only");
    require(!options.box ||
                (options.box->low <= options.box->high && options.box->low < HUGE_VAL && options.box->high > -HUGE_VAL),
            "a box needs low <= high");
    require(!options.run.gap || (options.regularizer == Regularizer::tv && options.noise == Noise::gaussian),
            "a duality gap is available for the tv regularizer with Gaussian noise");
    require_algorithm_fits(options.run.algorithm, options.regularizer, false, options.noise == Noise::gaussian,
                           options.box.has_value());
    return options;
  }

  void prepare(ConstView input, ConstView output, ConstView mask) {
    check_views(context(), input, output, mask);
    require<InvalidData>(psf_.shape.depth == 1 || input.shape.depth > 1, "the PSF is 3-D (", to_string(psf_.shape),
                         ") but the picture is not");
    workers_.prepare_for(input.shape, input.memory);
  }

  /// What is solved as one problem: a 2-D blur does not tie the planes of a volume together.
  Shape unit_of(Shape picture) const {
    if (psf_.shape.depth == 1 && psf_.shape.pixels() > 1) picture.depth = 1;
    return picture;
  }

  double bytes_needed(const Shape& tile, const Shape& unit, SampleType type) const {
    const Boundary boundary = tile == unit ? options_.boundary : Boundary::unknown;
    const Shape grid = BlurLayout(tile, psf_.shape, boundary).grid;
    const double axes = tile.depth > 1 ? 3 : 2;
    const Regularization regularization{options_.regularizer, 1, 1, relative_spacing(options_.run), grid};
    const bool fused = regularization.fusable() && boundary != Boundary::reflect && !options_.run.sigma &&
                       (options_.run.algorithm == "auto" || options_.run.algorithm == "admm");
    // Arrays the size of the grid. The generic algorithms keep several copies of every dual component.
    double components = axes;
    if (options_.regularizer == Regularizer::hessian) components = axes * (axes + 1) / 2;
    if (options_.regularizer == Regularizer::tgv) components = axes * (axes + 1) / 2 + 3 * axes;
    double arrays = fused ? 11 + axes + (options_.box || psf_.shape.depth > 1 ? 2 : 0) : 16 + 11 * (components + 2);
    if (context().is_cuda()) arrays += axes + 3;  // the spare state, the right-hand side and cuFFT's work area
    if (fused && !std::ranges::all_of(extents(grid), backend::is_smooth)) arrays += 10;  // see on_quickest_grid()
    if (options_.run.gap) arrays += 12 + 5 * axes + 5 * std::exp2(axes);
    return static_cast<double>(grid.size()) *
           (arrays * static_cast<double>(engine(context()).real_bytes()) + bytes_per_sample(type) + 1);
  }

  std::shared_ptr<const Blur> blur_for(const Context& context, const Shape& frame, Boundary boundary) {
    const std::lock_guard lock(blurs_mutex_);
    auto& blur = blurs_[{context.device(), extents(frame), boundary}];
    if (!blur)
      blur = std::make_shared<const Blur>(context, HostKernel{psf_.shape, psf_.values},
                                          BlurLayout(frame, psf_.shape, boundary));
    return blur;
  }

  /// The model of a picture, and where to start. None if nothing of it was observed.
  std::optional<std::pair<Model, Array>> pose(Worker& worker, ConstView picture, ConstView mask, Boundary boundary,
                                              const Calibration& calibration) {
    const std::shared_ptr<const Blur> blur = blur_for(worker.context, picture.shape, boundary);
    const BlurLayout& layout = blur->layout();
    const auto y = std::make_shared<Array>(worker.transfer.load(picture, mask, layout.grid, layout.origin));
    const double observed = count_known(*y);
    if (observed == 0) return std::nullopt;
    constexpr std::array misfits{pixel::Misfit::squared, pixel::Misfit::kullback_leibler, pixel::Misfit::absolute};
    const Model model{
        {options_.regularizer, calibration.weight, calibration.scale, relative_spacing(options_.run), layout.grid,
         boundary == Boundary::reflect ? layout.frame_box() : whole(layout.reached)},
        Observation{blur, y, observed == static_cast<double>(y->size()),
                    misfits.at(static_cast<std::size_t>(options_.noise)), options_.background, calibration.curvature},
        calibration.box};
    Array start = layout.grid == layout.frame ? Array(*y) : applied(layout.crop(), *y);
    if (observed < static_cast<double>(start.size())) start = fill_coarse_to_fine(start);
    if (layout.grid != layout.frame) start = applied(layout.extend(pixel::Extension::mirror), start);
    if (options_.background > 0) clamp(start, 0, HUGE_VAL, start, -options_.background);
    return std::pair(model, model.regularization.variable_from(std::move(start)));
  }

  /// A microscope passes no frequencies in a cone around its axis, and knowing that light is not negative recovers
  /// much of them. So a run that is left to choose for itself adds that, unless the data says otherwise.
  bool takes_light_as_nonnegative(const Array& sample) const {
    const bool automatic = !options_.weight && !options_.box && options_.run.algorithm == "auto";
    return automatic && psf_.shape.depth > 1 && largest_of(sample, -1) <= 0;
  }

  Calibration calibrate(ConstView input, ConstView mask) {
    Worker& worker = workers_.first();
    const Array sample = worker.transfer.load(thinned(input, scale_sample_pixels), thinned(mask, scale_sample_pixels));
    const Statistics statistics = statistics_of(sample);
    Calibration calibration{options_.run.intensity_scale.value_or(statistics.intensity_scale()), 1,
                            options_.weight.value_or(0), options_.box};
    if (takes_light_as_nonnegative(sample)) calibration.box = Bounds{};
    if (options_.noise == Noise::poisson)
      calibration.curvature = 1 / std::max(statistics.mean, 0.01 * calibration.scale);
    if (options_.noise == Noise::impulse) calibration.curvature = 800 / calibration.scale;
    if (!options_.weight)
      calibration.weight =
          options_.noise == Noise::impulse ? impulse_weight(psf_) : try_weights(input, mask, calibration);
    calibration.weight *= options_.strength;
    return calibration;
  }

  double try_weights(ConstView input, ConstView mask, const Calibration& calibration) {
    const Shape unit = unit_of(input.shape);
    Triple extent = trial_extent(unit, psf_.shape);
    while (bytes_needed(shape_of(extent, unit.channels), unit, input.type) > workers_.budget() &&
           std::ranges::max(extent) > 32) {
      *std::ranges::max_element(extent) = std::ranges::max(extent) * 3 / 4;
    }
    const Region region = trial_window(workers_.first().transfer, input, mask, extent);
    const auto posed = pose(workers_.first(), input.region(region), mask.region(region),
                            extent == extents(unit) ? options_.boundary : Boundary::unknown, calibration);
    require<InvalidData>(posed.has_value(), "no pixel is known: all are masked or not finite");
    const Callback& callback = workers_.options().callback;
    return whitest_weight(posed->first, posed->second, [&] { return !callback || options_.run.trace || callback({}); });
  }

  Result solve(Worker& worker, const Tile& tile, Boundary boundary, const Calibration& calibration, ConstView input,
               View output, ConstView mask) {
    auto posed = pose(worker, input.region(tile.outer), mask.region(tile.outer), boundary, calibration);
    require<InvalidData>(
        posed.has_value(),
        tile.outer.extent == extents(input.shape) ? "no pixel is known" : "a whole tile or plane has no known pixel",
        ": all are masked or not finite");
    const Model& model = posed->first;
    Solver solver = make_solver(model, workers_.options(), std::move(posed->second));
    Result result = run_solver(model, solver, workers_.options());
    Triple origin = tile.inner_offset();
    for (int a = 0; a < 3; ++a) origin[a] += model.observation->blur->layout().origin[a];
    result.clipped = worker.transfer.store(solver.estimate(), origin, output.region(tile.inner), input.type);
    return result;
  }

  Psf psf_;
  DeblurOptions options_;
  Workers workers_;
  std::mutex blurs_mutex_;
  std::map<std::tuple<std::string, Triple, Boundary>, std::shared_ptr<const Blur>> blurs_;
};

}  // namespace detail

Deblurrer::Deblurrer(const Psf& psf, const DeblurOptions& options)
    : plan_(std::make_unique<detail::DeblurPlan>(psf, options)) {}
Deblurrer::Deblurrer(Deblurrer&&) noexcept = default;
Deblurrer& Deblurrer::operator=(Deblurrer&&) noexcept = default;
Deblurrer::~Deblurrer() = default;

Result Deblurrer::operator()(ConstView input, View output, ConstView mask) { return plan_->run(input, output, mask); }
double Deblurrer::choose_weight(ConstView input, ConstView mask) { return plan_->choose_weight(input, mask); }
const Context& Deblurrer::context() const { return plan_->context(); }

Result deblur(ConstView input, View output, const Psf& psf, const DeblurOptions& options, ConstView mask) {
  Deblurrer plan(psf, options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
}

}  // namespace proxsplit
