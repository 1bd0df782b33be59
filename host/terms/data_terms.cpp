#include "terms/linear_algebra.hpp"
#include "terms/pixel_functions.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// Calls `visit(part, white)` for each stretch of samples that has one white level. `part` cuts it out of an array.
template <class Visit>
void for_each_white_level(const std::vector<double>& white, Visit visit) {
  const Index count = std::max<Index>(std::ssize(white), 1);
  for (Index c = 0; c < count; ++c) {
    visit(
        [=](const Array& all) {
          return all.empty() ? Array() : all.part(c * (all.size() / count), {all.size() / count});
        },
        white.empty() ? HUGE_VAL : white[c]);
  }
}

}  // namespace

std::vector<Asked> detail::ask_data_value(const Array& predicted, pixel::Misfit misfit, const Array& observed,
                                          double background, const std::vector<double>& white, const Array& trust) {
  require_compatible(predicted, observed);
  std::vector<Asked> parts;
  for_each_white_level(white, [&](auto part, double level) {
    const pixel::DataTerm term{misfit, field(part(observed)), background, field(part(trust))};
    parts.push_back(ask(observed, pixel::DataValue{{}, field(part(predicted)), term, level}, elements(part(observed))));
  });
  return parts;
}

Function detail::data_function(pixel::Misfit misfit, Array observed, double background,
                               const std::vector<double>& white, Array trust) {
  const auto weights = std::make_shared<const Array>(std::move(trust));
  const auto y = std::make_shared<const Array>(std::move(observed));
  Function::Definition definition;
  definition.value = [=](const Array& x) {
    return total_of(ask_data_value(x, misfit, *y, background, white, *weights));
  };
  definition.prox = [=](const Array& in, double step, Array& out) {
    require_compatible(in, *y);
    for_each_white_level(white, [&](auto part, double level) {
      backend_of(in).launch(pixel::DataProx{{},
                                            field(part(out)),
                                            field(part(in)),
                                            {misfit, field(part(*y)), background, field(part(*weights))},
                                            step,
                                            level},
                            elements(part(in)));
    });
  };
  if (misfit == pixel::Misfit::squared && white.empty() && weights->empty()) {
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
      shared->complete = ask_count(y) == static_cast<double>(y.size());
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
