#pragma once

#include <memory>
#include <string>
#include <vector>

namespace proxsplit {

namespace detail {
class Engine;
}

enum class Precision { float32, float64 };

struct ContextOptions {
  /// "auto", "cpu", "cuda" or "cuda:N". Only "auto" falls back to the CPU. Without N, the device is that of the
  /// stream, or else the calling thread's current one.
  std::string device = "auto";
  Precision precision = Precision::float32;
  /// CPU threads; 0 for all that the process may use.
  int threads = 0;
  /// A cudaStream_t to work on. Null asks for a private one; for the default stream pass cudaStreamLegacy.
  void* stream = nullptr;
};

/// A device, a precision and an ordered queue of work. Copies share them. One thread at a time may use a context and
/// what was made from it; separate contexts are independent. Memory that arrays give up is kept for the next ones.
class Context {
 public:
  explicit Context(const ContextOptions& options = {});

  /// "cpu" or "cuda:N".
  const std::string& device() const;
  /// The hardware, for people to read.
  std::string description() const;
  /// Why "auto" chose the CPU; otherwise empty.
  const std::string& fallback_reason() const;
  bool is_cuda() const;
  Precision precision() const;
  /// The cudaStream_t on which kernels of your own must run; null on the CPU.
  void* stream() const;
  void synchronize() const;
  /// Returns kept memory to the system.
  void trim() const;

  bool operator==(const Context&) const = default;

 private:
  friend class detail::Engine;
  std::shared_ptr<detail::Engine> engine_;
};

/// The names of the CUDA devices. Throws DeviceError, with the reason, if there is none.
std::vector<std::string> cuda_devices();

const char* version();

}  // namespace proxsplit
