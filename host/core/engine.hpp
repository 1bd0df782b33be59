// What stands behind a Context, and the glue between arrays and kernels.
#pragma once

#include <algorithm>
#include <map>
#include <mutex>
#include <sstream>
#include <utility>

#include "backend.hpp"
#include "core/asked.hpp"
#include "proxsplit/array.hpp"
#include "proxsplit/errors.hpp"

namespace proxsplit::detail {

class Engine {
 public:
  explicit Engine(const ContextOptions& options);
  ~Engine() { trim(); }
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  static Engine& of(const Context& context) { return *context.engine_; }
  static pixel::Field field_of(const Array& array) { return {array.memory_.get()}; }
  /// When its last owner lets go, a GPU's goes to the context's store. The CPU has a heap of its own.
  static std::shared_ptr<void> allocate(const Context& context, std::size_t bytes);

  backend::Backend& backend() { return *backend_; }
  /// Valid until trim().
  backend::Fourier& fourier(const Shape& shape);
  std::size_t real_bytes() const { return precision == Precision::float32 ? sizeof(float) : sizeof(double); }
  /// The most that arrays have taken at one time.
  std::size_t peak_bytes() const { return peak_bytes_; }
  std::size_t held_bytes() const { return held_bytes_; }
  void release_kept_memory() noexcept;
  /// Also drops the FFT plans, so no algorithm may be alive. The CPU keeps enough for a small picture.
  void trim() noexcept;

  const Precision precision;
  const int threads;
  std::string device, fallback_reason;
  int cuda_index = -1;
  /// "auto" chose the CPU although the machine has a GPU.
  bool passed_over_gpu = false;

 private:
  std::unique_ptr<backend::Backend> backend_;
  /// A denoiser may keep its picture, and let go of it on any thread.
  std::recursive_mutex store_mutex_;
  std::multimap<std::size_t, void*> kept_;
  std::size_t held_bytes_ = 0, peak_bytes_ = 0;
  std::map<std::array<Index, 4>, std::unique_ptr<backend::Fourier>> transforms_;
};

/// Throws DeviceError if it cannot be loaded.
const backend::CudaPlugin& cuda_plugin();

inline Engine& engine(const Context& context) { return Engine::of(context); }
inline backend::Backend& backend_of(const Array& array) { return engine(array.context()).backend(); }
inline pixel::Field field(const Array& array) { return Engine::field_of(array); }
inline pixel::Grid grid_of(const Shape& shape) { return {shape.width, shape.height, shape.depth}; }
inline int channels_of(const Array& array) { return static_cast<int>(array.shape().channels); }
inline pixel::Box whole(const Shape& shape) {
  return {0, static_cast<int>(shape.width), 0, static_cast<int>(shape.height), 0, static_cast<int>(shape.depth)};
}

/// All elements, or all pixels, as one row: for kernels that read no neighbour.
inline pixel::Grid elements(const Array& array) { return {array.size(), 1, 1}; }
inline pixel::Grid pixels(const Array& array) { return {array.shape().pixels(), 1, 1}; }

inline Array uninitialized_like(const Array& array) { return Array::uninitialized(array.context(), array.shape()); }
inline Array filled_like(const Array& array, double value) {
  Array filled = uninitialized_like(array);
  filled.fill(value);
  return filled;
}
/// The same memory, with no copy.
inline Array alias(const Array& array) { return array.empty() ? Array() : array.part(0, array.shape()); }
inline Array channel(const Array& array, Index c) {
  return array.part(c * array.shape().pixels(), array.shape().with_channels(1));
}

/// Allocates `out` if it is empty, and otherwise checks that it can hold a result of this shape.
void prepare(Array& out, const Context& context, const Shape& shape);
void require_compatible(const Array& a, const Array& b);

void apply_binary(pixel::Operation operation, const Array& a, const Array& b, Array& out);
void clamp(const Array& in, double low, double high, Array& out, double shift = 0);
/// An array or a constant, for where().
struct Either : pixel::Operand {
  Either(const Array& array) : Operand{detail::field(array)} {}
  Either(double value) : Operand{{}, value} {}
};
/// test > level ? above : otherwise, where NaN is not above.
Array where(const Array& test, double level, const Either& above, const Either& otherwise);
/// 1 for the samples that are not NaN, and 0 for the others.
inline Array known_in(const Array& array) { return where(array, -HUGE_VAL, 1.0, 0.0); }
Array binary(pixel::Operation operation, const Array& a, const Array& b);
inline Array product_of(const Array& a, const Array& b) { return binary(pixel::Operation::product, a, b); }
/// 0 for 0.
inline Array reciprocal_of(const Array& a) { return binary(pixel::Operation::quotient, filled_like(a, 1), a); }
/// 0 for what is not positive.
inline Array root_of(const Array& a) { return where(a, 0, binary(pixel::Operation::over_root, a, a), 0.0); }
Array random_normal(const Context& context, Shape shape, unsigned seed);
double rounding_unit(const Context& context);

inline double bytes_of(double arrays, const Shape& grid, const Context& context) {
  return arrays * static_cast<double>(grid.size()) * static_cast<double>(engine(context).real_bytes());
}

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

/// States what must hold, so that NaN fails.
template <class Failure = InvalidArgument, class... Parts>
void require(bool holds, const Parts&... message) {
  if (!holds) throw Failure(text(message...));
}

}  // namespace proxsplit::detail
