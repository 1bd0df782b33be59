// Function itself, and the ways to make one from others.
#include "core/engine.hpp"
#include "proxsplit/functions.hpp"

namespace proxsplit {

using namespace detail;

namespace {

template <class Map, class... Step>
void run(const Map& map, const Array& in, Array& out, Step... step) {
  prepare(out, in.context(), in.shape());
  require(field(in).data != field(out).data, "a prox or a gradient cannot work in place");
  Array target = out.part(0, in.shape());
  map(in, step..., target);
  if (field(target).data != field(out).data) out = Combination(target);  // the map replaced its array
}

/// Runs `direct` if it exists, else Moreau's identity: prox_{sf}(v) = v − s·prox_{f*/s}(v/s).
void prox_or_moreau(const Function::Prox& direct, const Function::Prox& dual, const Array& in, double step,
                    Array& out) {
  if (direct) return run(direct, in, out, step);
  require(dual != nullptr, "the function has no prox");
  run(dual, Array((1 / step) * in), out, 1 / step);
  out = in - step * out;
}

}  // namespace

Function::Function(Definition definition) : definition_(std::make_shared<const Definition>(std::move(definition))) {
  const double lipschitz = definition_->lipschitz.value_or(NAN);
  require(!definition_->gradient || (lipschitz >= 0 && std::isfinite(lipschitz)),
          "a function with a gradient needs its Lipschitz constant");
}

const Function::Definition& Function::definition() const {
  static const Definition zero{.value = [](const Array& /*x*/) { return 0.0; },
                               .prox = [](const Array& in, double /*step*/, Array& out) { out = in; },
                               .gradient = [](const Array& /*in*/, Array& out) { out.fill(0); },
                               .lipschitz = 0.0,
                               .quadratic = true,
                               .affine_prox = true};
  return definition_ ? *definition_ : zero;
}

double Function::operator()(const Array& x) const { return definition().value ? definition().value(x) : NAN; }

void Function::prox(const Array& in, double step, Array& out) const {
  prox_or_moreau(definition().prox, definition().conjugate_prox, in, step, out);
}

void Function::conjugate_prox(const Array& in, double step, Array& out) const {
  prox_or_moreau(definition().conjugate_prox, definition().prox, in, step, out);
}

void Function::gradient(const Array& in, Array& out) const {
  require(definition().gradient != nullptr, "the function has no gradient");
  run(definition().gradient, in, out);
}

Function conjugate(const Function& f) {
  return Function({.prox = [f](const Array& in, double step, Array& out) { f.conjugate_prox(in, step, out); },
                   .conjugate_prox = [f](const Array& in, double step, Array& out) { f.prox(in, step, out); },
                   .affine_prox = f.definition().affine_prox});
}

Function separable_sum(const std::vector<Function>& functions, const std::vector<Shape>& shapes) {
  require(functions.size() == shapes.size(), "a separable sum needs one shape for each function");
  const auto parts_of = [shapes](const Array& array) {
    std::vector<Array> parts;
    Index offset = 0;
    for (const Shape& shape : shapes) {
      parts.push_back(array.part(offset, shape));
      offset += shape.size();
    }
    require(offset == array.size(), "a separable sum on ", offset, " elements was given ", array.size());
    return parts;
  };
  const auto partwise = [=](auto member) {
    return [=](const Array& in, double step, Array& out) {
      const std::vector<Array> ins = parts_of(in);
      std::vector<Array> outs = parts_of(out);
      for (std::size_t m = 0; m < functions.size(); ++m) (functions[m].*member)(ins[m], step, outs[m]);
    };
  };
  const auto value = [=](const Array& x) {
    double total = 0;
    const std::vector<Array> parts = parts_of(x);
    for (std::size_t m = 0; m < functions.size(); ++m) total += functions[m](parts[m]);
    return total;
  };
  return Function(
      {.value = value, .prox = partwise(&Function::prox), .conjugate_prox = partwise(&Function::conjugate_prox)});
}

}  // namespace proxsplit
