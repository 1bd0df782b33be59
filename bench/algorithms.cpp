// Iterations of every algorithm to within 0.1% of the optimum, at ρ = 1 and at its default ρ: bench_algorithms [DEVICE]
#include "experiments.hpp"

namespace proxsplit::bench {
namespace {

constexpr int limit = 10000;

struct Running {
  std::shared_ptr<Algorithm> algorithm;
  std::function<double()> objective;
};
using Start = std::function<Running(std::optional<double> rho)>;
using Entries = std::vector<std::pair<std::string, Start>>;

/// The first entry, run for long, gives the optimum.
void print_table(const char* title, const Entries& entries) {
  const Running best = entries.front().second({});
  best.algorithm->advance(limit, best.algorithm->steps().rho);
  const double goal = 1.001 * best.objective();
  const auto iterations = [&](const Running& run) {
    int done = 0;
    for (; done < limit && !(done > 0 && run.objective() <= goal); ++done)
      run.algorithm->advance(1, run.algorithm->steps().rho);
    return done < limit ? text(done) : text("> ", limit);
  };
  std::printf("\n%s\n\n| Algorithm | ρ = 1 | Relaxed | ρ |\n|---|---|---|---|\n", title);
  for (const auto& [name, start] : entries) {
    const Running relaxed = start({});
    const double rho = relaxed.algorithm->steps().rho;
    std::printf("| %s | %s | %s | %.3g |\n", name.c_str(), rho == 2 ? "" : iterations(start(1)).c_str(),
                iterations(relaxed).c_str(), rho);
  }
}

void print_imaging_table(const char* title, const Posed& posed) {
  Entries entries;
  for (const std::string& name : imaging_algorithms()) {
    if ((posed.model.box || posed.model.known) && (name == "loris-verhoeven" || name == "proximal-multipliers"))
      continue;
    entries.emplace_back(name, [&posed, name](std::optional<double> rho) {
      const auto solver =
          std::make_shared<Solver>(make_solver(posed.model, {.algorithm = name, .rho = rho}, posed.start));
      return Running{{solver, solver->algorithm.get()},
                     [&posed, solver] { return posed.model.objective(solver->estimate()); }};
    });
  }
  print_table(title, entries);
}

/// ½‖Ax − y‖² + 0.02·‖x‖₁ suits the algorithms whose terms have no operator.
void print_sparse_table(const Posed& posed) {
  const Function fit = least_squares(posed.model.observation->blur->on_grid(), posed.start);
  const Function sparse = l1_norm(0.02);
  const Array& x = posed.start;
  const auto entry = [&](const char* name, std::optional<double> tau,
                         const std::function<AlgorithmPtr(StepOptions)>& make) {
    return Entries::value_type(name, [&, tau, make](std::optional<double> rho) {
      const std::shared_ptr<Algorithm> algorithm = make({.tau = tau, .rho = rho});
      return Running{algorithm, [&, algorithm] { return fit(algorithm->solution()) + sparse(algorithm->solution()); }};
    });
  };
  const Problem two_proxes{.f = sparse, .terms = {{fit}}};
  const AdmmProblem blocks{prox_block(sparse, x.shape()), prox_block(fit, x.shape(), -1)};
  const Function half = l1_norm(0.01);
  const Metric unit{[&](const Array& at, const Array& slope, Array& out) { sparse.prox(Array(at - slope), 1, out); },
                    1};
  print_table(
      "Sparse deconvolution of the phantom",
      {entry("douglas_rachford", 10, [&](auto steps) { return douglas_rachford(two_proxes, x, steps); }),
       entry("douglas_rachford, form II", 10,
             [&](auto steps) { return douglas_rachford(two_proxes, x, steps, Form::second); }),
       entry("peaceman_rachford", 10,
             [&](auto steps) { return peaceman_rachford({.f = fit, .terms = {{sparse}}}, x, steps); }),
       entry("admm", 10, [&](auto steps) { return admm(blocks, x, steps); }),
       entry("admm_with_multiplier", 10, [&](auto steps) { return admm_with_multiplier(blocks, x, steps); }),
       entry("admm_long_step", 10, [&](auto steps) { return admm_long_step(two_proxes, x, steps); }),
       entry("forward_backward", {}, [&](auto steps) { return forward_backward({.f = sparse, .h = fit}, x, steps); }),
       entry("forward_backward_in_metric", {},
             [&](auto steps) { return forward_backward_in_metric({.f = sparse, .h = fit}, unit, x, steps); }),
       entry("davis_yin", {},
             [&](auto steps) { return davis_yin({.f = half, .terms = {{half}}, .h = fit}, x, steps); }),
       entry("generalized_forward_backward", {},
             [&](auto steps) {
               return generalized_forward_backward({.terms = {{half}, {half}}, .h = fit}, x, steps);
             }),
       entry("extended_chambolle_pock", 10, [&](auto steps) {
         // ½‖v‖² and the conjugate of Ax = y add up to the conjugate of the fit.
         const Problem problem{
             .f = fixed_entries_indicator(x), .K = posed.model.observation->blur->on_grid(), .terms = {{sparse}}};
         return extended_chambolle_pock(problem, squared_l2_norm(), x, steps);
       })});
}

void print_proximal_point_table(const Posed& posed) {
  const Operator damped = stack({posed.model.observation->blur->on_grid(), 0.1 * identity(posed.start.shape())});
  Array y(posed.start.context(), damped.range());
  channel(y, 0) += posed.start;
  print_table("Tikhonov deconvolution of the phantom",
              {{"proximal_point", [&](std::optional<double> rho) {
                  const std::shared_ptr<Algorithm> algorithm =
                      proximal_point({.f = least_squares(damped, y)}, posed.start, {.rho = rho});
                  return Running{algorithm, [algorithm] { return algorithm->objective(); }};
                }}});
}

}  // namespace
}  // namespace proxsplit::bench

int main(int count, char** words) {
  using namespace proxsplit;
  using namespace proxsplit::bench;
  return on_device(count, words, [](const Context& context) {
    const Array camera = sample(context, "camera.png", {128, 128});
    Posed posed = deblurring(camera, 2);
    print_imaging_table("TV deblurring", posed);
    posed.model.box = Bounds{0.1, 0.8};
    print_imaging_table("TV deblurring in a box", posed);
    print_imaging_table("TV inpainting", inpainting(camera));
    const Posed phantom =
        deblurring(applied(subsampling({256, 256}, {4, 4, 1}), sample(context, "phantom.png", {256, 256})), 1.5);
    print_sparse_table(phantom);
    print_proximal_point_table(phantom);
  });
}
