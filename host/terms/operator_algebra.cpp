// Operator itself, and the ways to make one from others.
#include "core/engine.hpp"
#include "proxsplit/operators.hpp"

namespace proxsplit {

using namespace detail;

namespace {

void run(const Operator::Map& map, const Shape& from, const Shape& to, const Array& in, Array& out) {
  require(in.size() == from.size(), "an operator on ", from.size(), " elements was given ", in.size());
  prepare(out, in.context(), to);
  require(field(in).data != field(out).data, "an operator cannot work in place");
  Array target = out.part(0, to);
  map(in.part(0, from), target);
  if (field(target).data != field(out).data) out = Combination(target);  // the map replaced its array
}

/// An intermediate array that is allocated once, so that the operator can be recorded and replayed.
class Scratch {
 public:
  Array& on(const Context& context, const Shape& shape) const {
    if (array_->size() != shape.size() || array_->context() != context) *array_ = Array::uninitialized(context, shape);
    return *array_;
  }

 private:
  std::shared_ptr<Array> array_ = std::make_shared<Array>();
};

}  // namespace

Operator::Operator(Definition definition) : definition_(std::make_shared<const Definition>(std::move(definition))) {
  require(definition_->apply && definition_->adjoint, "an operator needs both apply and adjoint");
  const double norm = definition_->norm.value_or(0);
  require(norm >= 0 && std::isfinite(norm), "an operator's norm cannot be ", norm);
}

const Operator::Definition& Operator::definition() const {
  require(definition_ != nullptr, "the operator is empty");
  return *definition_;
}

void Operator::apply(const Array& in, Array& out) const { run(definition().apply, domain(), range(), in, out); }
void Operator::adjoint(const Array& in, Array& out) const { run(definition().adjoint, range(), domain(), in, out); }

Operator identity(Shape shape) {
  const auto copy = [](const Array& in, Array& out) { out = in; };
  return Operator(
      {shape, shape, copy, copy, 1.0, [](const Array& in, double step, Array& out) { out = 1 / (1 + step) * in; }});
}

Operator operator*(double factor, const Operator& op) {
  Operator::Definition scaled{op.domain(), op.range()};
  scaled.apply = [=](const Array& in, Array& out) {
    op.apply(in, out);
    out = factor * out;
  };
  scaled.adjoint = [=](const Array& in, Array& out) {
    op.adjoint(in, out);
    out = factor * out;
  };
  if (const auto norm = op.definition().norm) scaled.norm = std::abs(factor) * *norm;
  if (op.definition().solve_shifted) {
    scaled.solve_shifted = [=](const Array& in, double step, Array& out) {
      op.definition().solve_shifted(in, step * factor * factor, out);
    };
  }
  return Operator(std::move(scaled));
}

Operator operator*(const Operator& left, const Operator& right) {
  require(left.domain().size() == right.range().size(), "cannot compose an operator on ", to_string(left.domain()),
          " with one that gives ", to_string(right.range()));
  const Scratch scratch;
  Operator::Definition product{right.domain(), left.range()};
  product.apply = [=](const Array& in, Array& out) {
    Array& middle = scratch.on(in.context(), right.range());
    right.apply(in, middle);
    left.apply(middle, out);
  };
  product.adjoint = [=](const Array& in, Array& out) {
    Array& middle = scratch.on(in.context(), right.range());
    left.adjoint(in, middle);
    right.adjoint(middle, out);
  };
  if (left.definition().norm && right.definition().norm)
    product.norm = *left.definition().norm * *right.definition().norm;
  return Operator(std::move(product));
}

Operator stack(const std::vector<Operator>& operators) {
  require(!operators.empty(), "a stack needs an operator");
  const Shape plane = operators.front().range().with_channels(1);
  Index size = 0;
  bool same_grid = true;
  double squared_norm = 0;  // NaN if one is not known
  for (const Operator& op : operators) {
    require(op.domain().size() == operators.front().domain().size(), "stacked operators must share their domain");
    size += op.range().size();
    same_grid = same_grid && op.range().with_channels(1) == plane;
    squared_norm += std::pow(op.definition().norm.value_or(NAN), 2);
  }
  Operator::Definition stacked{operators.front().domain(),
                               same_grid ? plane.with_channels(size / plane.size()) : Shape{size}};
  stacked.apply = [=](const Array& in, Array& out) {
    Index offset = 0;
    for (const Operator& op : operators) {
      Array part = out.part(offset, op.range());
      op.apply(in, part);
      offset += part.size();
    }
  };
  stacked.adjoint = [=, scratch = Scratch()](const Array& in, Array& out) {
    Index offset = 0;
    for (const Operator& op : operators) {
      Array& target = offset == 0 ? out : scratch.on(in.context(), op.domain());
      op.adjoint(in.part(offset, op.range()), target);
      if (offset > 0) out += target;
      offset += op.range().size();
    }
  };
  if (!std::isnan(squared_norm)) stacked.norm = std::sqrt(squared_norm);
  return Operator(std::move(stacked));
}

Operator adjoint_of(const Operator& op) {
  const Operator::Definition& original = op.definition();
  return Operator({op.range(), op.domain(), [op](const Array& in, Array& out) { op.adjoint(in, out); },
                   [op](const Array& in, Array& out) { op.apply(in, out); }, original.norm});
}

}  // namespace proxsplit
