// ρ = 1 against ρ = 1.9 on the paper's two experiments: bench_relaxation [DEVICE [FOLDER [ITERATIONS [SIDE]]]]
// Prints the iterations and seconds to each accuracy, and writes the curves and the figures to FOLDER.
#include "common/plot.hpp"
#include "experiments.hpp"
#include "io/files.hpp"

namespace proxsplit::bench {
namespace {

struct Experiment {
  std::string name, algorithm;
  std::function<Posed(const Context&)> pose;
  std::vector<std::array<double, 2>> tau_and_rho;
  /// What finds x*, in double precision and with four times the iterations.
  RunOptions reference;
};

void run(const Experiment& experiment, const Context& context, const std::filesystem::path& folder, int iterations) {
  const Posed exact = experiment.pose(Context({.device = context.device(), .precision = Precision::float64}));
  const Solver best = make_solver(exact.model, experiment.reference, exact.start);
  best.algorithm->advance(4 * iterations, best.algorithm->steps().rho);
  const double optimum = exact.model.objective(best.estimate());
  const Array minimiser(context, exact.start.shape(), best.estimate().to_vector());

  const Posed posed = experiment.pose(context);
  std::vector<cli::Curve> distances;
  std::vector<cli::Curve> excesses;
  std::string csv = "tau,rho,iteration,squared_distance,objective_excess\n";
  std::printf("\n%s by %s: iterations (seconds) to a fraction above the optimum\n  tau  rho%18s%18s%18s\n",
              experiment.name.c_str(), experiment.algorithm.c_str(), "1e-2", "1e-3", "1e-4");
  for (const auto& steps : experiment.tau_and_rho) {
    const double tau = steps[0];
    const double rho = steps[1];
    const auto fresh_solver = [&] {
      return make_solver(posed.model, {.algorithm = experiment.algorithm, .rho = rho, .tau = tau}, posed.start);
    };
    const Solver solver = fresh_solver();
    distances.push_back({text("τ = ", tau, ", ρ = ", rho), {}});
    excesses.push_back(distances.back());
    for (int done = 0; done < iterations;) {
      const int stride = std::min(1 + done / 100, iterations - done);
      solver.algorithm->advance(stride, rho);
      done += stride;
      const Array x = solver.estimate();
      distances.back().points.push_back({static_cast<double>(done), std::pow(norm(x - minimiser), 2)});
      excesses.back().points.push_back({static_cast<double>(done), posed.model.objective(x) - optimum});
      csv += text(tau, ",", rho, ",", done, ",", distances.back().points.back()[1], ",",
                  excesses.back().points.back()[1], "\n");
    }
    std::printf("%5g %4g", tau, rho);
    for (const double accuracy : {1e-2, 1e-3, 1e-4}) {
      const auto& points = excesses.back().points;
      const auto reached =
          std::ranges::find_if(points, [&](const auto& point) { return point[1] <= accuracy * optimum; });
      std::string cell = reached == points.end() ? text("> ", iterations) : text((*reached)[0]);
      if (reached != points.end() && !is_simulated(context)) {
        const double seconds = seconds_of(
            context, [&] { fresh_solver().algorithm->advance(static_cast<int>((*reached)[0]), rho); }, 1);
        cell += text(" (", std::round(1000 * seconds) / 1000, ")");
      }
      std::printf("%18s", cell.c_str());
    }
    std::puts("");
  }
  io::write_text(folder / (experiment.name + ".csv"), csv);
  io::write_text(folder / (experiment.name + "_distance.svg"),
                 cli::log_log_plot(experiment.name, "iteration", "‖x − x*‖²", distances));
  io::write_text(folder / (experiment.name + "_objective.svg"),
                 cli::log_log_plot(experiment.name, "iteration", "Ψ(x) − Ψ(x*)", excesses));
}

}  // namespace
}  // namespace proxsplit::bench

int main(int count, char** words) {
  using namespace proxsplit;
  return bench::on_device(count, words, [&](const Context& context) {
    const std::filesystem::path folder = count > 2 ? words[2] : ".";
    const int iterations = count > 3 ? std::stoi(words[3]) : 10000;
    const Index side = count > 4 ? std::stoi(words[4]) : 256;
    std::filesystem::create_directories(folder);
    bench::run({"deblurring",
                "loris-verhoeven",
                [&](const Context& on) {
                  return bench::deblurring(bench::sample(on, "phantom.png", {side, side}), 3);
                },
                {{1, 1}, {1.9, 1}, {1, 1.9}},
                {.algorithm = "admm"}},
               context, folder, iterations);
    bench::run({"inpainting",
                "chambolle-pock",
                [&](const Context& on) {
                  return bench::inpainting(bench::sample(on, "camera.png", {side, side}));
                },
                {{0.001, 1}, {0.001, 1.9}, {0.003, 1}, {0.003, 1.9}, {0.01, 1}, {0.01, 1.9}},
                {.tau = 0.002}},
               context, folder, iterations);
  });
}
