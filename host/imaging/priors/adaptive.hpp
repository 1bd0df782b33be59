// The prior for measured light. The scene is a floor, plus light that is not negative and no finer than a pixel can
// show. Each round is a convex problem: the misfit, weighted by the detector's precision at the light that the last
// round predicted, plus squared second differences that are stiffer wherever the last round hardly bent. At rest, such
// weights make the misfit that of the Poisson likelihood. docs/models.md has the formulas.
#pragma once

#include "imaging/choice/recipe.hpp"
#include "imaging/model.hpp"
#include "imaging/solvers/scheduled.hpp"

namespace proxsplit::detail {

/// By accelerated forward-backward, with steps that grow with the light as those of Richardson–Lucy do. The model and
/// the recipe must outlive it.
class AdaptiveRounds final : public Scheduled {
 public:
  AdaptiveRounds(const Model& model, const Recipe& recipe, const Array& start, int iterations);
  const Array& solution() override;
  /// That of the model, which knows only TV.
  double objective() override { return model_.objective(solution()); }

 private:
  void step(int iteration) override;
  void reweigh();
  void blend(const Array& in, const std::array<double, 3>& variance, Array& out) const;
  /// From light to its prediction, and back.
  void predict(const Array& light, Array& out);
  void trace_back(Array& values);

  const Model& model_;
  const Recipe& recipe_;
  /// Of the blur with the finest thing shown. Empty for a field.
  Array transfer_;
  std::array<double, 3> finest_;
  int directions_, next_round_ = 0;
  /// In deviations of the noise at the floor, and above that.
  Array light_, ahead_;
  Array precision_, step_, stiffness_, bends_, work_, spare_;
};

/// Its memory with the model's, in arrays the size of the grid.
double adaptive_arrays(const Shape& grid, const Context& context);

}  // namespace proxsplit::detail
