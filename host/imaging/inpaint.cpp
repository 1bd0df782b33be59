#include <chrono>

#include "imaging/holes.hpp"
#include "imaging/model.hpp"
#include "imaging/pyramid.hpp"
#include "imaging/tiles.hpp"

namespace proxsplit {
namespace detail {

class InpaintPlan {
 public:
  explicit InpaintPlan(const InpaintOptions& options)
      : regularizer_(options.regularizer), workers_(options.run, false) {
    require(!options.run.gap || regularizer_ == Regularizer::tv, "a duality gap is available for the tv regularizer");
    require_algorithm_fits(options.run.algorithm, regularizer_, true, true, false);
  }

  const Context& context() const { return workers_.first().context; }

  Result run(ConstView input, View output, ConstView mask) {
    const auto started = std::chrono::steady_clock::now();
    require<InvalidData>(static_cast<bool>(mask), "inpainting needs a mask");
    check_views(context(), input, output, mask);
    workers_.prepare_for(input.shape, input.memory);
    Transfer& transfer = workers_.first().transfer;
    const HoleMap holes = workers_.with_second_try([&] { return HoleMap(transfer, mask); });
    const double filled = holes.marked() / static_cast<double>(input.shape.pixels());
    require<InvalidData>(filled < 1, "the mask covers the whole picture: no pixel is known");
    transfer.copy(input, output);

    Result result = filled > 0 ? fill(holes, input, output, mask) : Result{{StopReason::tolerance}};
    result.device = context().device();
    result.filled = filled;
    result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    return result;
  }

 private:
  Result fill(const HoleMap& holes, ConstView input, View output, ConstView mask) {
    const RunOptions& options = workers_.options();
    Transfer& transfer = workers_.first().transfer;
    const double scale = options.intensity_scale ? *options.intensity_scale : workers_.with_second_try([&] {
      Statistics statistics =
          statistics_of(transfer.load(thinned(input, scale_sample_pixels), thinned(mask, scale_sample_pixels)));
      if (statistics.count < 16 && fits_whole(input.shape)) statistics = statistics_of(transfer.load(input, mask));
      return statistics.intensity_scale();
    });
    // TGV's vector field ties the whole picture together, and a trace is of one solve.
    const bool as_one = kind_for(input.shape) == Regularizer::tgv || options.trace;
    const std::vector<Region> regions = as_one ? std::vector{all_of(input.shape)} : holes.regions();
    const bool partial =
        regions.front().extent != extents(input.shape) && kind_for(input.shape) != Regularizer::steered;
    const Index radius = holes.widest_radius();
    const Index overlap = inpainting_overlap(radius);
    Result result;
    for (const Region& region : regions) {
      merge(result, workers_.run(
                        region, {{overlap, overlap, overlap}, {overlap, overlap, overlap}},
                        [&](Triple extent) { return bytes_needed(shape_of(extent, input.shape.channels)); },
                        [&](Worker& worker, const Tile& tile, bool /*tiled*/) {
                          const auto known = std::make_shared<const Array>(
                              worker.transfer.load(input.region(tile.outer), mask.region(tile.outer)));
                          auto [piece, picture] = solve(known, kind_for(input.shape), scale, radius);
                          piece.clipped = worker.transfer.store(picture, tile.inner_offset(), output.region(tile.inner),
                                                                input.type, mask.region(tile.inner));
                          if (partial) piece.objective -= value_with_empty_holes(*known, scale);
                          return piece;
                        }));
      if (result.stop_reason == StopReason::cancelled) break;
    }
    // Away from the regions R is the same whatever fills the holes.
    if (partial && !fits_whole(input.shape)) result.objective = NAN;
    if (partial && fits_whole(input.shape)) {
      result.objective +=
          workers_.with_second_try([&] { return value_with_empty_holes(transfer.load(input, mask), scale); });
    }
    result.intensity_scale = scale;
    return result;
  }

  /// Steering is 2-D; a volume gets the second differences without it.
  Regularizer kind_for(const Shape& picture) const {
    return regularizer_ == Regularizer::steered && picture.depth > 1 ? Regularizer::hessian : regularizer_;
  }

  bool fits_whole(const Shape& picture) const { return 80.0 * static_cast<double>(picture.size()) < workers_.budget(); }

  double bytes_needed(const Shape& tile) const {
    const RunOptions& options = workers_.options();
    const Regularization r{kind_for(tile), 1, 1, relative_spacing(options), tile, whole(tile)};
    double components = 0;
    for (const auto& piece : r.pieces()) components += static_cast<double>(piece.stencil.outputs.size());
    const bool fused = r.fusable() && (options.algorithm == "auto" || options.algorithm == "chambolle-pock");
    double arrays = fused ? 10 + 2 * components : 20 + 12 * components;
    if (r.kind == Regularizer::steered) arrays += 22;
    if (context().is_cuda()) arrays += components + 2;
    if (options.gap) arrays += 4 * components;
    return static_cast<double>(tile.size()) * arrays * static_cast<double>(engine(context()).real_bytes());
  }

  Model model_of(std::shared_ptr<const Array> known, Regularizer kind, double scale) const {
    const Shape shape = known->shape();
    Model model{.regularization = {kind, 1, scale, relative_spacing(workers_.options()), shape, whole(shape)},
                .known = std::move(known)};
    if (kind == Regularizer::steered) model.regularization.steering = steering_for(*model.known, scale, false);
    return model;
  }

  double value_with_empty_holes(const Array& known, double scale) const {
    Array picture(known.context(), known.shape());
    apply_binary(pixel::Operation::prefer_known, picture, known, picture);
    const Regularization r{kind_for(known.shape()), 1, scale, relative_spacing(workers_.options()), known.shape(),
                           whole(known.shape())};
    return r.value(picture);
  }

  static bool is_flat(const Array& known) {
    for (Index i = 0; i < 2 * known.shape().channels; ++i) {
      backend_of(known).reduce(pixel::Largest{{}, field(channel(known, i / 2)), i % 2 == 0 ? 1.0 : -1.0},
                               pixels(known));
    }
    const std::vector<double> extremes = backend_of(known).collect();
    for (std::size_t i = 0; i < extremes.size(); i += 2) {
      if (extremes[i] != -extremes[i + 1]) return false;
    }
    return true;
  }

  /// Interpolation is exact here, and iterating could only add rounding errors.
  std::pair<Result, Array> filled_flat(const std::shared_ptr<const Array>& known, Regularizer kind,
                                       double scale) const {
    const Model model = model_of(known, kind, scale);
    Array picture = fill_coarse_to_fine(*known);
    const Solver solver = make_solver(model, workers_.options(), model.regularization.variable_from(picture));
    Result result{{.stop_reason = StopReason::tolerance, .criterion = 0, .steps = solver.algorithm->steps()}};
    result.algorithm = solver.name;
    if (workers_.options().gap) result.gap = 0;
    return {result, std::move(picture)};
  }

  /// A fixed number of Chambolle–Pock iterations, to prepare a start. False if the caller cancels.
  bool warm_up(const Model& model, Iterate& iterate, int iterations) const {
    Solver solver =
        make_solver(model, {.algorithm = "chambolle-pock"}, std::move(iterate.primal), std::move(iterate.duals));
    solver.algorithm->advance(iterations, solver.algorithm->steps().rho);
    iterate = {Combination(solver.estimate()), solver.algorithm->state().duals};
    const RunOptions& options = workers_.options();
    return !options.callback || options.trace || options.callback({});
  }

  std::pair<Result, Array> solve(const std::shared_ptr<const Array>& known, Regularizer kind, double scale,
                                 Index hole_radius) const {
    RunOptions options = workers_.options();
    if (options.tolerance > 0 && is_flat(*known)) return filled_flat(known, kind, scale);
    bool going = true;
    Array start = fill_coarse_to_fine(*known, [&](const Array& coarse, Array& estimate) {
      const Model model = model_of(std::make_shared<const Array>(alias(coarse)), kind, scale);
      Iterate iterate(model.regularization.variable_from(estimate));
      going = going && warm_up(model, iterate, 48);
      estimate = Combination(model.regularization.picture_in(iterate.primal));
    });
    Model model = model_of(known, kind, scale);
    Iterate iterate(model.regularization.variable_from(std::move(start)));
    if (kind == Regularizer::steered) {
      // Each round finds the edges in the last one's picture. Only the final problem is solved to the tolerance.
      for (int round = 0; round < 4 && going; ++round) {
        going = warm_up(model, iterate, 32);
        model.regularization.steering.reset();
        model.regularization.steering = steering_for(iterate.primal, scale, true);
      }
    }
    if (!going) options.max_iterations = 0;
    // In a wide hole edges travel far from where they start, and steps fitted to the start would stall them.
    if (hole_radius > 32 && options.algorithm == "auto") options.algorithm = "chambolle-pock";
    Solver solver = make_solver(model, options, std::move(iterate.primal), std::move(iterate.duals));
    // While the duals spread through a hole the objective stands still, which must not pass for convergence.
    Result result = run_solver(model, solver, options, static_cast<int>(std::min<Index>(32 + 3 * hole_radius, 256)));
    if (!going) result.stop_reason = StopReason::cancelled;
    return {result, solver.estimate()};
  }

  Regularizer regularizer_;
  Workers workers_;
};

}  // namespace detail

Inpainter::Inpainter(const InpaintOptions& options) : plan_(std::make_unique<detail::InpaintPlan>(options)) {}
Inpainter::Inpainter(Inpainter&&) noexcept = default;
Inpainter& Inpainter::operator=(Inpainter&&) noexcept = default;
Inpainter::~Inpainter() = default;

Result Inpainter::operator()(ConstView input, View output, ConstView mask) { return plan_->run(input, output, mask); }
const Context& Inpainter::context() const { return plan_->context(); }

Result inpaint(ConstView input, View output, ConstView mask, const InpaintOptions& options) {
  Inpainter plan(options);
  Result result = plan(input, output, mask);
  plan.context().synchronize();
  return result;
}

}  // namespace proxsplit
