#pragma once

#include <array>
#include <optional>
#include <span>
#include <type_traits>
#include <vector>

#include "proxsplit/context.hpp"
#include "proxsplit/shape.hpp"

namespace proxsplit {

class Array;

/// A weighted sum of up to five arrays, such as `x - tau * g`. Assigning it to an array is one pass over memory. It
/// refers to its operands, so do not keep it.
class Combination {
 public:
  Combination(const Array& array) : terms_{{{1.0, &array}}} {}

  friend Combination operator+(Combination left, const Combination& right);
  friend Combination operator*(double factor, Combination sum);

 private:
  friend class Array;
  struct Term {
    double weight;
    const Array* array;
  };
  std::array<Term, 5> terms_;
  int count_ = 1;
};

Combination operator+(Combination left, const Combination& right);
Combination operator*(double factor, Combination sum);
inline Combination operator-(const Combination& sum) { return -1.0 * sum; }
inline Combination operator-(const Combination& left, const Combination& right) { return left + -right; }

/// Real numbers on a context's device, in its precision. Copies are deep. Assigning a copy or a combination to an
/// array of the same size writes into its memory; an empty array takes the shape of what it is given.
class Array {
 public:
  Array() = default;
  /// All zero.
  Array(const Context& context, Shape shape);
  Array(const Context& context, Shape shape, std::span<const double> values);
  static Array uninitialized(const Context& context, Shape shape);

  Array(const Combination& sum) { *this = sum; }
  Array(const Array& other) { *this = other; }
  Array(Array&&) noexcept = default;
  ~Array() = default;
  Array& operator=(const Combination& sum);
  Array& operator=(const Array& other);
  Array& operator=(Array&&) noexcept = default;
  Array& operator+=(const Combination& sum) { return *this = *this + sum; }
  Array& operator-=(const Combination& sum) { return *this = *this - sum; }
  void fill(double value);

  bool empty() const { return !memory_; }
  const Context& context() const;
  const Shape& shape() const { return shape_; }
  Index size() const { return empty() ? 0 : shape_.size(); }

  /// The same memory, from element `offset` on, seen with another shape.
  Array part(Index offset, Shape shape) const;

  /// A host pointer on the CPU, a device pointer under CUDA. T must match the precision.
  template <class T>
  T* data() {
    return static_cast<T*>(checked_data(precision_of<T>()));
  }
  template <class T>
  const T* data() const {
    return static_cast<const T*>(checked_data(precision_of<T>()));
  }

  /// Copies to the host, and so waits.
  std::vector<double> to_vector() const;
  void assign(std::span<const double> values);

 private:
  friend class detail::Engine;
  template <class T>
  static constexpr Precision precision_of() {
    static_assert(std::is_same_v<T, float> || std::is_same_v<T, double>);
    return std::is_same_v<T, float> ? Precision::float32 : Precision::float64;
  }
  void* checked_data(Precision precision) const;

  std::optional<Context> context_;
  std::shared_ptr<void> memory_;
  Shape shape_;
};

/// Accumulated in double. These wait for the device.
double dot(const Array& a, const Array& b);
double norm(const Array& a);

}  // namespace proxsplit
