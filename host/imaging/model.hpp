// The problem that both commands solve, and the choice of an algorithm for it.
#pragma once

#include "imaging/regularization.hpp"
#include "terms/blur.hpp"

namespace proxsplit::detail {

/// The data term of deblurring, on the blur's grid.
struct Observation {
  std::shared_ptr<const Blur> blur;
  std::shared_ptr<const Array> y;  ///< NaN where nothing was observed
  bool complete;                   ///< y has no NaN
  pixel::Misfit misfit;
  double background;
  /// The usual second derivative of the misfit, which sets the size of steps: 1 for Gaussian noise.
  double curvature;

  pixel::DataTerm term() const { return {misfit, field(*y), background}; }
  Function function() const { return data_function(misfit, alias(*y), background); }
  /// The whole term is diagonal in the Fourier domain.
  bool is_diagonal() const {
    return complete && misfit == pixel::Misfit::squared && blur->layout().boundary != Boundary::reflect;
  }
};

/// data(Ax) + λR(x), with x in a box or with its known pixels fixed.
struct Model {
  Regularization regularization;
  std::optional<Observation> observation{};
  std::optional<Bounds> box{};
  std::shared_ptr<const Array> known{};  ///< NaN in the holes

  /// The grid is larger than the picture, and holds its mirror images.
  bool mirrored() const { return observation && observation->blur->layout().boundary == Boundary::reflect; }
  /// The indicator of the box or of the known pixels; zero with neither.
  Function constraint() const;
  /// For a variable on the grid that meets the constraint. Waits once.
  double objective(const Array& variable) const;
  /// The same, given the blur of its picture.
  double objective(const Array& variable, const Array& blurred) const;
};

/// An algorithm at work on a model.
struct Solver {
  std::string name;
  AlgorithmPtr algorithm;
  /// The current variable on the model's grid, within the constraint. It may share the algorithm's memory.
  std::function<Array()> estimate;
  /// The dual of the regulariser's first term, on the algorithm's own grid.
  std::function<Array()> dual;
  /// The model's objective at the estimate, if the algorithm has a quicker way to it.
  std::function<double()> objective;
};

/// Throws InvalidArgument, naming the algorithms that fit, if this one does not.
void require_algorithm_fits(const std::string& name, Regularizer regularizer, bool inpainting, bool gaussian, bool box);

/// `start` is a variable on the model's grid; `duals` may hold a Chambolle–Pock dual. Tests turn fusing off.
Solver make_solver(const Model& model, const RunOptions& options, Array start, std::vector<Array> duals = {},
                   bool fuse = true);

/// Runs a solver to the stop that the options ask for.
Result run_solver(const Model& model, Solver& solver, const RunOptions& options, int check_interval = 8);

void check_run_options(const RunOptions& options);
/// With x at 1.
Spacing relative_spacing(const RunOptions& options);

}  // namespace proxsplit::detail
