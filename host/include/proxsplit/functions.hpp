// Convex functions, known by their proximity operator or their gradient.
#pragma once

#include "proxsplit/operators.hpp"

namespace proxsplit {

/// Copies are cheap and share one definition.
class Function {
 public:
  /// Writes every element of `out`, which has the shape of `in` and never overlaps it.
  using Prox = std::function<void(const Array& in, double step, Array& out)>;

  /// Give what you have: an algorithm says so if it needs more.
  struct Definition {
    std::function<double(const Array& x)> value{};
    /// prox of step·f, and of step·f*. Either one gives the other, by Moreau's identity.
    Prox prox{}, conjugate_prox{};
    Operator::Map gradient{};
    /// Of the gradient, and required with it.
    std::optional<double> lipschitz{};
    /// The gradient is affine, which widens the range of ρ in several algorithms.
    bool quadratic = false;
    /// The prox is affine, which lets PDFP be relaxed.
    bool affine_prox = false;
  };

  /// The zero function.
  Function() = default;
  explicit Function(Definition definition);

  /// False for the zero function.
  explicit operator bool() const { return definition_ != nullptr; }
  const Definition& definition() const;

  /// NaN if the definition has no value. Indicators forgive a violation the size of rounding errors.
  double operator()(const Array& x) const;
  /// An empty `out` is allocated.
  void prox(const Array& in, double step, Array& out) const;
  void conjugate_prox(const Array& in, double step, Array& out) const;
  void gradient(const Array& in, Array& out) const;

 private:
  std::shared_ptr<const Definition> definition_;
};

Function l1_norm(double weight = 1);
Function l2_norm(double weight = 1);
/// (weight / 2)·‖x‖²
Function squared_l2_norm(double weight = 1);
/// The sum over pixels of the Euclidean norm of their channels. After gradient(), total variation.
Function l12_norm(double weight = 1);
/// As l12_norm, with each length t below the threshold replaced by t² / (2·threshold), and the others by
/// t − threshold / 2. Smooth.
Function huber(double threshold, double weight = 1);
/// Σ r − y + y·log(y / r), with r = x + background: the Poisson data term. NaN counts are ignored.
Function kullback_leibler(Array counts, double background = 0);
/// ½‖x − y‖², and ½‖Ax − y‖². NaN observations are ignored.
Function least_squares(Array observed);
Function least_squares(const Operator& op, Array observed);
/// ⟨c, x⟩
Function linear(Array coefficients);

Function box_indicator(double low, double high);
/// Of ‖x − centre‖ ≤ radius. An empty centre is the origin.
Function ball_indicator(double radius, Array centre = {});
/// Of x ≥ 0, Σx = total.
Function simplex_indicator(double total = 1);
/// Of x = values wherever that is not NaN.
Function fixed_entries_indicator(Array values);
/// Of Ax = b, which must have a solution. Projects by conjugate gradients.
Function affine_set_indicator(const Operator& op, Array b);

/// f*, whose prox comes from f's. It has no value.
Function conjugate(const Function& f);
/// Σ f_m(x_m), for an x that holds arrays of the given shapes end to end, as the range of stack() does.
Function separable_sum(const std::vector<Function>& functions, const std::vector<Shape>& shapes);

}  // namespace proxsplit
