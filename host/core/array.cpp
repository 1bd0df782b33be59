#include "core/engine.hpp"

namespace proxsplit {

using namespace detail;

std::string to_string(const Shape& shape) {
  std::string result = text(shape.width, "x", shape.height);
  if (shape.depth != 1) result += text("x", shape.depth);
  if (shape.channels != 1) result += text(", ", shape.channels, " channels");
  return result;
}

Combination operator+(Combination left, const Combination& right) {
  require(left.count_ + right.count_ <= std::ssize(left.terms_), "a combination holds at most five arrays");
  for (int i = 0; i < right.count_; ++i) left.terms_[left.count_++] = right.terms_[i];
  return left;
}

Combination operator*(double factor, Combination sum) {
  for (int i = 0; i < sum.count_; ++i) sum.terms_[i].weight *= factor;
  return sum;
}

Array Array::uninitialized(const Context& context, Shape shape) {
  double count = 1;
  for (const Index extent : {shape.width, shape.height, shape.depth, shape.channels}) {
    require(extent > 0, "an array cannot have the shape ", to_string(shape));
    count *= static_cast<double>(extent);
  }
  require<OutOfMemory>(count < 1e15, "an array of ", to_string(shape), " is too large");
  Array array;
  array.context_ = context;
  array.shape_ = shape;
  array.memory_ = Engine::allocate(context, shape.size() * engine(context).real_bytes());
  return array;
}

Array::Array(const Context& context, Shape shape) : Array(uninitialized(context, shape)) { fill(0); }

Array::Array(const Context& context, Shape shape, std::span<const double> values)
    : Array(uninitialized(context, shape)) {
  assign(values);
}

Array& Array::operator=(const Combination& sum) {
  const Array& first = *sum.terms_[0].array;
  pixel::Combine kernel{.count = sum.count_};
  for (int i = 0; i < sum.count_; ++i) {
    require_compatible(first, *sum.terms_[i].array);
    kernel.in[i] = field(*sum.terms_[i].array);
    kernel.weight[i] = sum.terms_[i].weight;
  }
  prepare(*this, first.context(), first.shape());
  kernel.out = field(*this);
  backend_of(*this).launch(kernel, elements(*this));
  return *this;
}

Array& Array::operator=(const Array& other) {
  if (this == &other) return *this;
  if (other.empty() || size() != other.size() || context() != other.context()) *this = Array();
  if (!other.empty()) *this = Combination(other);
  return *this;
}

void Array::fill(double value) {
  backend_of(*this).launch(pixel::Combine{.out = field(*this), .constant = value}, elements(*this));
}

const Context& Array::context() const {
  require(!empty(), "the array is empty");
  return *context_;
}

Array Array::part(Index offset, Shape shape) const {
  require(offset >= 0 && std::min({shape.width, shape.height, shape.depth, shape.channels}) > 0 &&
              offset + shape.size() <= size(),
          "a part must lie within its array");
  Array window;
  window.context_ = context();
  window.shape_ = shape;
  window.memory_ = {memory_, static_cast<char*>(memory_.get()) + offset * engine(context()).real_bytes()};
  return window;
}

void* Array::checked_data(Precision precision) const {
  require(precision == context().precision(), "the array has the other precision");
  return memory_.get();
}

std::vector<double> Array::to_vector() const {
  const auto download = [&]<class T>(std::vector<T> values) {
    backend_of(*this).download(values.data(), memory_.get(), values.size() * sizeof(T));
    return values;
  };
  if (context().precision() == Precision::float64) return download(std::vector<double>(size()));
  const std::vector<float> narrow = download(std::vector<float>(size()));
  return {narrow.begin(), narrow.end()};
}

void Array::assign(std::span<const double> values) {
  require(std::ssize(values) == size(), "an array of ", size(), " elements was given ", values.size(), " values");
  if (context().precision() == Precision::float64) {
    return backend_of(*this).upload(memory_.get(), values.data(), values.size_bytes());
  }
  const std::vector<float> narrow(values.begin(), values.end());
  backend_of(*this).upload(memory_.get(), narrow.data(), narrow.size() * sizeof(float));
}

double dot(const Array& a, const Array& b) { return ask_dot(a, b); }

double norm(const Array& a) { return std::sqrt(dot(a, a)); }

namespace detail {

void prepare(Array& out, const Context& context, const Shape& shape) {
  if (out.empty()) out = Array::uninitialized(context, shape);
  require(out.context() == context, "the arrays belong to different contexts");
  require(out.size() == shape.size(), "an array of ", out.size(), " elements cannot hold ", shape.size());
}

void require_compatible(const Array& a, const Array& b) {
  require(a.context() == b.context(), "the arrays belong to different contexts");
  require(a.size() == b.size(), "the arrays differ in size: ", a.size(), " and ", b.size(), " elements");
}

void apply_binary(pixel::Operation operation, const Array& a, const Array& b, Array& out) {
  require_compatible(a, b);
  prepare(out, a.context(), a.shape());
  backend_of(a).launch(pixel::Binary{{}, operation, field(out), field(a), field(b)}, elements(a));
}

void clamp(const Array& in, double low, double high, Array& out, double shift) {
  prepare(out, in.context(), in.shape());
  backend_of(in).launch(pixel::Clamp{{}, field(out), field(in), low, high, shift}, elements(in));
}

Array where(const Array& test, double level, const Either& above, const Either& otherwise) {
  Array out = uninitialized_like(test);
  backend_of(test).launch(pixel::Where{{}, field(out), field(test), level, above, otherwise}, elements(test));
  return out;
}

Array binary(pixel::Operation operation, const Array& a, const Array& b) {
  Array out;
  apply_binary(operation, a, b, out);
  return out;
}

Array random_normal(const Context& context, Shape shape, unsigned seed) {
  Array values = Array::uninitialized(context, shape);
  backend_of(values).launch(pixel::RandomNormal{field(values), seed}, elements(values));
  return values;
}

double rounding_unit(const Context& context) {
  return context.precision() == Precision::float32 ? std::numeric_limits<float>::epsilon()
                                                   : std::numeric_limits<double>::epsilon();
}

}  // namespace detail
}  // namespace proxsplit
