// The generic algorithms, on operators and functions written in Python. Those see flat float64 copies.
#include "imaging/names.hpp"
#include "module.hpp"

namespace proxsplit::python {
namespace {

/// Calls a Python function of a flat array. The handle's owner outlives the solve.
template <class... Extra>
void call_into(nb::handle function, const Array& in, Array& out, Extra... extra) {
  const nb::gil_scoped_acquire gil;
  const auto result = nb::cast<Doubles>(function(to_numpy(in.to_vector()), extra...));
  out.assign({result.data(), result.size()});
}

Operator::Map map_of(nb::handle function) {
  if (function.is_none()) return {};
  return [function](const Array& in, Array& out) { call_into(function, in, out); };
}

Operator operator_of(nb::handle given, Index domain) {
  if (given.is_none()) return {};
  const auto parts = nb::cast<nb::dict>(given);
  return Operator({{domain},
                   {option<Index>(parts, "range")},
                   map_of(parts["apply"]),
                   map_of(parts["adjoint"]),
                   option<std::optional<double>>(parts, "norm")});
}

Function function_of(nb::handle given) {
  if (given.is_none()) return {};
  const auto parts = nb::cast<nb::dict>(given);
  const auto prox_of = [](nb::handle function) -> Function::Prox {
    if (function.is_none()) return {};
    return [function](const Array& in, double step, Array& out) { call_into(function, in, out, step); };
  };
  Function::Definition definition{{},
                                  prox_of(parts["prox"]),
                                  prox_of(parts["conjugate_prox"]),
                                  map_of(parts["gradient"]),
                                  option<std::optional<double>>(parts, "lipschitz"),
                                  option<bool>(parts, "quadratic"),
                                  option<bool>(parts, "affine_prox")};
  if (const nb::handle value = parts["value"]; !value.is_none()) {
    definition.value = [value](const Array& x) {
      const nb::gil_scoped_acquire gil;
      return nb::cast<double>(value(to_numpy(x.to_vector())));
    };
  }
  return Function(std::move(definition));
}

AlgorithmPtr make_algorithm(const std::string& name, const Problem& p, const Function& q, const Array& x,
                            const StepOptions& steps, Form form) {
  detail::require(!q || name == "extended-chambolle-pock", name, " has no place for q");
  if (name == "forward-backward") return forward_backward(p, x, steps);
  if (name == "proximal-point") return proximal_point(p, x, steps);
  if (name == "loris-verhoeven") return loris_verhoeven(p, x, steps);
  if (name == "pdfp") return pdfp(p, x, steps);
  if (name == "chambolle-pock") return chambolle_pock(p, x, steps, form);
  if (name == "proximal-multipliers") return proximal_multipliers(p, x, steps, form);
  if (name == "douglas-rachford") return douglas_rachford(p, x, steps, form);
  if (name == "peaceman-rachford") return peaceman_rachford(p, x, steps);
  if (name == "admm-long-step") return admm_long_step(p, x, steps);
  if (name == "generalized-chambolle-pock") return generalized_chambolle_pock(p, x, steps);
  if (name == "extended-chambolle-pock") return extended_chambolle_pock(p, q, x, steps);
  if (name == "condat-vu") return condat_vu(p, x, steps, form);
  if (name == "pd3o") return pd3o(p, x, steps);
  if (name == "davis-yin") return davis_yin(p, x, steps);
  if (name == "generalized-forward-backward") return generalized_forward_backward(p, x, steps);
  if (name == "primal-dual-douglas-rachford") return primal_dual_douglas_rachford(p, x, steps, form);
  detail::require(name == "admm", "unknown algorithm '", name, "': see help(proxsplit.minimize)");
  detail::require(p.terms.size() == 1 && !p.terms[0].L && !p.K && !p.h && p.c.empty(),
                  "admm takes f and one g, without operators");
  return admm({prox_block(p.f, x.shape()), prox_block(p.terms[0].g, x.shape(), -1)}, x, steps);
}

nb::tuple minimize(const std::string& name, const Doubles& start, const nb::dict& parts, const nb::dict& options) {
  const Context context(context_options(options));
  warn_of_fallback(context);
  const auto upload = [&](const Doubles& values) {
    return Array(context, {static_cast<Index>(values.size())}, {values.data(), values.size()});
  };
  const Array x = upload(start);
  Problem problem{function_of(parts["f"]), operator_of(parts["K"], x.size()), {}, function_of(parts["h"])};
  for (const nb::handle term : parts["terms"])
    problem.terms.push_back({function_of(term[0]), operator_of(term[1], x.size())});
  if (!parts["c"].is_none()) problem.c = upload(nb::cast<Doubles>(parts["c"]));
  const Function q = function_of(parts["q"]);
  const StepOptions steps{option<std::optional<double>>(options, "tau"), option<std::vector<double>>(options, "sigma"),
                          option<std::optional<double>>(options, "eta"), option<std::optional<double>>(options, "rho"),
                          option<bool>(options, "skip_convergence_check")};
  SolveOptions stop{.tolerance = option<double>(options, "tol"),
                    .max_iterations = option<int>(options, "max_iter"),
                    .callback = interruptible(options["callback"])};
  if (const nb::handle sequence = options["relaxation"]; !sequence.is_none()) {
    stop.relaxation = [sequence](int iteration) {
      const nb::gil_scoped_acquire gil;
      return nb::cast<double>(sequence(iteration));
    };
  }
  const Form form = option<int>(options, "form") == 1 ? Form::first : Form::second;
  AlgorithmPtr algorithm;
  Summary summary;
  {
    const nb::gil_scoped_release release;
    algorithm = make_algorithm(name, problem, q, x, steps, form);
    summary = solve(*algorithm, stop);
  }
  nb::list duals;
  for (const Array& dual : algorithm->dual_solution()) duals.append(to_numpy(dual.to_vector()));
  nb::dict result = to_dict(summary);
  result["device"] = context.device();
  result["algorithm"] = name;
  return nb::make_tuple(to_numpy(algorithm->solution().to_vector()), duals, result);
}

}  // namespace

void bind_algorithms(nb::module_& module) { module.def("minimize", minimize); }

}  // namespace proxsplit::python
