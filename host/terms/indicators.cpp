#include "core/engine.hpp"
#include "proxsplit/functions.hpp"
#include "terms/linear_algebra.hpp"
#include "terms/resampling.hpp"

namespace proxsplit {

using namespace detail;

namespace {

/// The indicator of the set that `project` projects on. A point within rounding of its projection is in the set.
Function indicator(const Operator::Map& project, bool affine = false) {
  const auto value = [project](const Array& x) {
    Array nearest = uninitialized_like(x);
    project(x, nearest);
    const double slack = std::pow(rounding_unit(x.context()), 0.6) * norm(x);
    nearest -= x;
    return norm(nearest) <= slack ? 0.0 : HUGE_VAL;
  };
  return Function({.value = value,
                   .prox = [project](const Array& in, double /*step*/, Array& out) { project(in, out); },
                   .affine_prox = affine});
}

}  // namespace

Function box_indicator(double low, double high) {
  require(low <= high, "a box needs low <= high, but has ", low, " and ", high);
  return indicator([=](const Array& in, Array& out) { clamp(in, low, high, out); });
}

Function ball_indicator(double radius, Array centre) {
  require(radius >= 0, "a ball cannot have the radius ", radius);
  return indicator([radius, c = std::make_shared<const Array>(std::move(centre))](const Array& in, Array& out) {
    out = c->empty() ? Combination(in) : in - *c;
    const double distance = norm(out);
    out = in - (distance > radius ? 1 - radius / distance : 0.0) * out;
  });
}

Function simplex_indicator(double total) {
  require(total > 0 && std::isfinite(total), "a simplex needs a positive total, not ", total);
  // Newton's method on Σ max(in − level, 0) = total. From below it only ever drops entries, so it ends, and it needs
  // sums where the usual method needs a sort.
  return indicator([total](const Array& in, Array& out) {
    Array active = uninitialized_like(in);
    double level = largest_of(in) - total;
    for (double previous_count = HUGE_VAL;;) {
      clamp(in, 0, HUGE_VAL, out, -level);
      apply_binary(pixel::Operation::quotient, out, out, active);
      const double count = sum_of(active);
      if (!(count < previous_count && count > 0)) return;
      level += (sum_of(out) - total) / count;
      previous_count = count;
    }
  });
}

Function fixed_entries_indicator(Array values) {
  const auto known = std::make_shared<const Array>(std::move(values));
  return indicator(
      [known](const Array& in, Array& out) { apply_binary(pixel::Operation::prefer_known, in, *known, out); }, true);
}

Function affine_set_indicator(const Operator& op, Array b) {
  require(b.size() == op.range().size(), "an operator that gives ", op.range().size(), " values cannot equal ",
          b.size());
  const auto target = std::make_shared<const Array>(std::move(b));
  const auto project = [op, target](const Array& in, Array& out) {
    Array violation = applied(op, in);
    violation -= *target;
    Array multiplier(in.context(), op.range());
    conjugate_gradients(
        [&](const Array& v, Array& image) {
          op.adjoint(v, out);
          op.apply(out, image);
        },
        violation, multiplier);
    op.adjoint(multiplier, out);
    out = in - out;
  };
  return indicator(project, true);
}

}  // namespace proxsplit
