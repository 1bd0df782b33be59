#include "terms/linear_algebra.hpp"
#include "terms/pixel_functions.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

Function detail::data_function(pixel::Misfit misfit, Array observed, double background) {
  const auto y = std::make_shared<const Array>(std::move(observed));
  const auto term = [=](const Array& x) {
    require_compatible(x, *y);
    return pixel::DataTerm{misfit, field(*y), background};
  };
  Function::Definition definition;
  definition.value = [=](const Array& x) { return fold(x, pixel::DataValue{{}, field(x), term(x)}, elements(x)); };
  definition.prox = [=](const Array& in, double step, Array& out) {
    backend_of(in).launch(pixel::DataProx{{}, field(out), field(in), term(in), step}, elements(in));
  };
  if (misfit == pixel::Misfit::squared) {
    definition.gradient = [y](const Array& in, Array& out) { apply_binary(pixel::Operation::misfit, in, *y, out); };
    definition.lipschitz = 1.0;
    definition.quadratic = definition.affine_prox = true;
  }
  return Function(std::move(definition));
}

Function kullback_leibler(Array counts, double background) {
  require(largest_of(counts, -1) <= 0, "counts cannot be negative");
  require(std::isfinite(background), "the background must be finite");
  return data_function(pixel::Misfit::kullback_leibler, std::move(counts), background);
}

Function least_squares(Array observed) { return data_function(pixel::Misfit::squared, std::move(observed)); }

Function least_squares(const Operator& op, Array observed) {
  require(observed.size() == op.range().size(), "an operator that gives ", op.range().size(),
          " values cannot be compared with ", observed.size());
  struct Shared {
    Array y, predicted, adjoint_data;
    bool complete = false;  // no observation is missing
  };
  const auto shared = std::make_shared<Shared>(Shared{std::move(observed)});
  const Function distance = least_squares(alias(shared->y));
  const auto gradient = [=](const Array& in, Array& out) {
    op.apply(in, shared->predicted);
    apply_binary(pixel::Operation::misfit, shared->predicted, shared->y, shared->predicted);
    op.adjoint(shared->predicted, out);
  };
  // (Id + step·A'A) out = in + step·A'y, with the missing rows of A left out
  const auto prox = [=](const Array& in, double step, Array& out) {
    const Array& y = shared->y;
    if (shared->adjoint_data.empty()) {
      gradient(Array(in.context(), in.shape()), shared->adjoint_data);
      shared->adjoint_data = -shared->adjoint_data;
      shared->complete = fold(y, pixel::Moment{{}, field(y), 0}, elements(y)) == static_cast<double>(y.size());
    }
    const Array right_side = in + step * shared->adjoint_data;
    if (shared->complete && op.definition().solve_shifted) return op.definition().solve_shifted(right_side, step, out);
    Array zero_where_known;
    apply_binary(pixel::Operation::product, Array(y.context(), y.shape()), y, zero_where_known);
    out = in;
    conjugate_gradients(
        [&](const Array& v, Array& image) {
          op.apply(v, shared->predicted);
          apply_binary(pixel::Operation::misfit, shared->predicted, zero_where_known, shared->predicted);
          op.adjoint(shared->predicted, image);
          image = v + step * image;
        },
        right_side, out);
  };
  return Function({.value = [=](const Array& x) { return distance(applied(op, x)); },
                   .prox = prox,
                   .gradient = gradient,
                   .lipschitz = std::pow(operator_norm(shared->y.context(), op), 2),
                   .quadratic = true,
                   .affine_prox = true});
}

}  // namespace proxsplit
