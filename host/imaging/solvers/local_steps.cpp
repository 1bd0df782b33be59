#include "imaging/solvers/local_steps.hpp"

#include "imaging/pyramid.hpp"

namespace proxsplit::detail {

LocalStepSizes::LocalStepSizes(const Regularization& r, const Array& known, const Array& start, double uniform_tau)
    : tau(uninitialized_like(known)), sigma(Array::uninitialized(known.context(), r.grid.with_channels(1))) {
  const Array lengths = alias(sigma);  // which is free until the last kernel
  const auto measure = [&]<class Differences>(Differences differences) {
    using Length = pixel::Roughness<Differences>;
    backend_of(start).launch(
        pixel::Stored<Length>{field(lengths), {{}, field(start), channels_of(start), differences, {}}},
        grid_of(r.grid));
  };
  r.grid.depth > 1 ? measure(r.gradient<3>()) : measure(r.gradient<2>());
  const Array contrast = smoothed_by_pyramid(lengths, 2);
  constexpr double share_of_contrast = 0.45;
  constexpr double least_share = 0.1;  // an edge must be able to move into what starts out flat
  const double norm = r.summands()[0].stencil.norm;
  backend_of(start).launch(pixel::StepsFromContrast{fields(), field(known), field(contrast), channels_of(known),
                                                    static_cast<int>(r.axes().size()), least_share * uniform_tau,
                                                    share_of_contrast, norm * norm},
                           grid_of(r.grid));
}

}  // namespace proxsplit::detail
