// What the library needs of a device. Work is ordered but may be asynchronous; only the calls that say so wait.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pixel/catalog.hpp"
#include "proxsplit/errors.hpp"

namespace proxsplit::backend {

using pixel::Field;
using pixel::Grid;
using pixel::Index;

/// Numbers that a device sends back. They have arrived after the next call that waits.
struct Answer {
  std::vector<double> values;
  bool arrived = false;
};

/// The frequencies of a flat picture's stored spectrum. Its columns lie in bundles, each of which is stored by rows.
struct BinLayout {
  Index bundle_width;
  std::vector<Index> columns, rows;
};

/// Real FFTs of all the channels of a picture at once.
class Fourier {
 public:
  using Pictures = std::array<Field, pixel::most_transforms>;
  virtual ~Fourier() = default;

  /// The length of one channel's stored spectrum. Bins beyond the number of frequencies are padding, and hold zero.
  virtual Index bins() const = 0;
  virtual Index frequencies() const = 0;
  virtual BinLayout layout() const = 0;
  /// Transforms the inputs, runs the kernel on every bin, and transforms back, normalised. Outputs may be inputs.
  /// Pictures of a smaller extent than the plan's grid are continued periodically, as pixel::continued() says.
  virtual void transform(const pixel::SpectralKernel& kernel, Grid extent, Pictures inputs, Pictures outputs) = 0;
  /// Allocates now what transforming so many pictures at once would allocate on first use.
  virtual void reserve(int pictures) = 0;
};

/// Recorded launches: a graph on the GPU, a wavefront over rows on the CPU.
class Replay {
 public:
  virtual ~Replay() = default;
  virtual void run() = 0;
};

class Backend {
 public:
  virtual ~Backend() = default;

  virtual std::string name() const = 0;
  virtual void* stream() const = 0;
  virtual std::size_t free_memory() const = 0;

  /// Throws OutOfMemory.
  virtual void* allocate(std::size_t bytes) = 0;
  virtual void release(void* memory) noexcept = 0;
  /// Gives back to the system what release() has not, but for so many bytes.
  virtual void trim(std::size_t kept) noexcept = 0;
  /// Host memory for one transfer, pinned on the GPU. It serves until the call after that transfer. Waits if earlier
  /// transfers have left no room.
  virtual void* staging(std::size_t bytes) = 0;
  /// The source may change at once, unless it is the staging memory. Waits only for a large one that is not.
  virtual void upload(void* to, const void* from, std::size_t bytes) = 0;
  /// Waits.
  virtual void download(void* to, const void* from, std::size_t bytes) = 0;
  virtual void synchronize() = 0;
  /// Waits for the work that was queued three such calls ago: the host stays near the device, which never runs dry.
  virtual void keep_pace() = 0;

  virtual void launch(const pixel::MapKernel& kernel, Grid grid) = 0;
  virtual void launch(const pixel::ScalarKernel& kernel, Grid grid) = 0;
  /// On every window of the kernel, in pictures whose planes are `grid.nx` by `grid.ny`.
  virtual void launch(const pixel::ShrinkWindows& kernel, Grid grid) = 0;
  virtual void launch(const pixel::Convolution& layer, Grid grid) = 0;
  /// Returns true if that left the features in `spare`.
  virtual bool launch(const pixel::ResidualBlock& block, Grid grid) = 0;
  /// A layer's filters, which come by row, column, input and output, as that launch wants them.
  virtual std::vector<double> arranged(pixel::Stride stride, std::vector<double> filters) const = 0;

  virtual std::shared_ptr<const Answer> reduce(const pixel::ReductionKernel& kernel, Grid grid) = 0;
  virtual std::shared_ptr<const Answer> fetch(Field values, Index count) = 0;

  /// Writes, of the values that are not NaN, those at rank_of() each share; NaN if there are none.
  virtual void quantiles(Field values, Index count, std::span<const double> shares, Field out) = 0;
  /// The indices of the values above a level, in order. Waits.
  virtual std::vector<Index> places_above(Field values, Index count, double level) = 0;

  /// The memory that a plan of transforms holds, in arrays of its grid's size.
  virtual double fourier_arrays() const = 0;
  /// Whether advance() needs a second array of the state's size.
  virtual bool needs_spare_state() const = 0;
  /// Runs a step several times. Returns true if that left the state in `spare`.
  virtual bool advance(const pixel::StepKernel& step, Grid grid, int iterations, Field spare) = 0;

  virtual std::unique_ptr<Fourier> plan_fourier(Grid grid, int channels) = 0;

  /// Records the launches, steps and transforms that `work` makes, without running them. It must not allocate.
  /// Null if they could not be recorded: `work` may then have stopped half way.
  virtual std::unique_ptr<Replay> record(const std::function<void()>& work) = 0;
};

inline Index rank_of(double share, Index count) { return std::llround(share * static_cast<double>(count - 1)); }

/// Whether a length has no prime factor above 7. Other lengths take several times as long to transform.
bool is_smooth(Index length);
/// A quick length, no less than the one given. Both back ends pad to it, so that they compute the same iterates.
Index fast_length(Index least);

/// What 0 threads stand for.
int usable_cores();
std::unique_ptr<Backend> make_cpu_backend(bool double_precision, int threads);

/// There is no GPU to use, as opposed to one that does not work.
class NoDevice : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

struct Residence {
  std::optional<int> device;  ///< none for managed and host memory
  bool reachable;             ///< from the device that asked
};

/// What the CUDA plug-in exports, as `proxsplit_cuda_plugin`.
struct CudaPlugin {
  /// The names of the devices. Throws DeviceError, with the reason, when there is none.
  std::vector<std::string> (*devices)();
  /// A null stream asks for a private one.
  std::unique_ptr<Backend> (*open)(int device, bool double_precision, void* stream);
  /// That of the calling thread.
  int (*current_device)();
  /// None for null and for the default streams, which every device has.
  std::optional<int> (*device_of_stream)(void* stream);
  Residence (*residence_of)(const void* memory, int asking_device);
  /// Waits for another library's stream, or with null for all of a device's.
  void (*wait_for)(int device, void* stream);
  /// Runs `work` with a device current.
  void (*with_device)(int device, const std::function<void()>& work);
};

}  // namespace proxsplit::backend
