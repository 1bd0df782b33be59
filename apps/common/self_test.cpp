#include "common/self_test.hpp"

#include <iomanip>

#include "common/console.hpp"
#include "common/self_test_jobs.hpp"
#include "core/engine.hpp"
#include "imaging/stopwatch.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

constexpr Index compared_side = 56;
constexpr int compared_iterations = 24;  // enough for a graph to be replayed

bool is_simulated(const Context& context) { return context.description().find("cudasim") != std::string::npos; }

RunOptions for_iterations(const ContextOptions& where, int iterations) {
  return {.context = where, .tolerance = 0, .max_iterations = iterations, .callback = [](const Progress& /*progress*/) {
            return !interrupted();
          }};
}

std::vector<double> result_of(const TrialJob& job, const ContextOptions& where) {
  const Specimen input = specimen_for(job, compared_side);
  std::vector<double> output(input.shape.size());
  job.open(for_iterations(where, compared_iterations))(input, dense_view(output.data(), input.shape));
  return output;
}

double rms_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double squares = 0;
  for (std::size_t i = 0; i < a.size(); ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(squares / static_cast<double>(a.size()));
}

/// The shortest of a few runs, of which the first also pays for the set-up.
template <class Work>
double seconds_of(int runs, Work work) {
  double best = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    const detail::Stopwatch stopwatch;
    work();
    best = std::min(best, stopwatch.seconds());
  }
  return best;
}

/// Bytes read and written in a second, by copies of an array that no cache holds.
double copy_bandwidth(const Context& context) {
  constexpr int copies = 4;
  const Array from(context, {1 << 26});
  Array to = from;
  const double seconds = seconds_of(3, [&] {
    for (int i = 0; i < copies; ++i) to = from;
    context.synchronize();
  });
  return 2 * copies * detail::engine(context).real_bytes() * static_cast<double>(from.size()) / seconds;
}

/// The cells for the time of a whole job, and for an iteration's share of the bandwidth.
std::string timing_of(const TrialJob& job, const ContextOptions& where, Index side, double bandwidth) {
  constexpr int short_run = 48;
  constexpr int long_run = 144;
  const Specimen input = specimen_for(job, job.bytes_per_sample > 0 ? side : side / 2);
  std::vector<float> output(input.shape.size());
  const auto seconds = [&](int iterations) {
    const TrialJob::Plan plan = job.open(for_iterations(where, iterations));
    return seconds_of(2, [&] { plan(input, dense_view(output.data(), input.shape)); });
  };
  const double whole = seconds(short_run);
  std::string cells = text(to_string(input.shape), " | ", std::fixed, std::setprecision(1), 1000 * whole, " | ");
  if (job.bytes_per_sample == 0) return cells;
  const double iteration = (seconds(long_run) - whole) / (long_run - short_run);
  const double bytes =
      job.bytes_per_sample * static_cast<double>(output.size()) * (where.precision == Precision::float32 ? 1 : 2);
  return iteration > 0 ? text(cells, std::lround(100 * bytes / iteration / bandwidth), "%") : cells;
}

bool test_device(const ContextOptions& where, const std::vector<std::vector<double>>& expected, bool timed,
                 std::ostream& out) {
  const Context context(where);
  const double bandwidth = timed ? copy_bandwidth(context) : 0;
  context.trim();
  out << context.description() << '\n';
  if (timed) out << "Copy bandwidth: " << text(std::fixed, std::setprecision(1), bandwidth / 1e9) << " GB/s\n";
  out << "\n| Job | Agrees | RMS difference |"
      << (timed ? " Timed at | ms for 48 iterations | Of copy bandwidth |" : "") << "\n|---|---|---|"
      << (timed ? "---|---|---|\n" : "\n");
  bool passed = true;
  const std::vector<TrialJob> jobs = trial_jobs();
  for (std::size_t i = 0; i < jobs.size() && !interrupted(); ++i) {
    out << "| " << jobs[i].name << " | " << std::flush;
    try {
      const double difference = rms_difference(result_of(jobs[i], where), expected[i]);
      const bool agrees = difference <= jobs[i].allowed_difference;
      passed = passed && agrees;
      out << (agrees ? "yes" : "NO") << text(" | ", std::scientific, std::setprecision(1), difference);
      if (timed) out << " | " << timing_of(jobs[i], where, context.is_cuda() ? 2048 : 512, bandwidth);
    } catch (const Error& error) {
      passed = false;
      out << "FAILED: " << error.what();
    }
    out << " |\n";
  }
  return passed;
}

}  // namespace

bool self_test(const ContextOptions& options, std::ostream& out) {
  out << "proxsplit " << version() << " self-test, against the CPU in double precision\n";
  std::vector<std::string> devices{options.device};
  bool passed = true;
  if (options.device == "auto") {
    devices = {"cpu"};
    try {
      for (std::size_t index = 0; index < cuda_devices().size(); ++index) devices.push_back(text("cuda:", index));
    } catch (const DeviceError& error) {
      passed = dynamic_cast<const backend::NoDevice*>(&error) != nullptr;
      out << "No CUDA device: " << error.what() << '\n';
    }
  }
  const bool timed = !is_simulated(Context({"auto"}));
  if (!timed) out << "The GPU is simulated, so no times are printed.\n";
  std::vector<std::vector<double>> expected;
  for (const TrialJob& job : trial_jobs())
    expected.push_back(result_of(job, {"cpu", Precision::float64, options.threads}));
  for (const std::string& device : devices) {
    out << '\n' << device << ": ";
    try {
      passed = test_device({device, options.precision, options.threads}, expected, timed, out) && passed;
    } catch (const DeviceError& error) {
      passed = false;
      out << "FAILED: " << error.what() << '\n';
    }
  }
  passed = passed && !interrupted();
  out << (passed ? "\nAll agree.\n" : "\nThe self-test FAILED.\n");
  return passed;
}

}  // namespace proxsplit::cli
