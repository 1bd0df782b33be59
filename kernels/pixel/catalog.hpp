// Every kernel, by the way it is launched. Listing a kernel here compiles it for both back ends and precisions.
#pragma once

#include <variant>

#include "pixel/gathers.hpp"
#include "pixel/maps.hpp"
#include "pixel/reductions.hpp"
#include "pixel/samples.hpp"
#include "pixel/spectral.hpp"
#include "pixel/steering.hpp"
#include "pixel/steps.hpp"

namespace proxsplit::pixel {

using MapKernel = std::variant<Combine, Binary, Clamp, ProjectOrShrink, DataProx, StencilSum, Smooth, GradientProducts,
                               SteeringFromTensor, Steer>;

using ScalarKernel = std::variant<Gather, GatherAdjoint, PlaceAtOrigin, Coarsen, Refine, SparseProduct, DenseProduct,
                                  Import, Export, CopySamples, CountMarked>;

using ReductionKernel =
    std::variant<Dot, Moment, CountOutside, Largest, PixelNorm<Summed>, PixelNorm<Maximised>, DataValue, LeastPairing,
                 Roughness<Gradient<2>>, Roughness<Gradient<3>>, Roughness<Steered>>;

using SpectralKernel =
    std::variant<SaveSpectrum, AddPower, Convolve, Filter, OffsetFilter, SolveAndBlur, SpectralDescent>;

// Grey and colour pictures, and grey volumes. Other layouts run the generic algorithms.
using StepKernel =
    std::variant<InpaintingStep<Gradient<2>, 1>, InpaintingStep<Gradient<2>, 3>, InpaintingStep<Gradient<3>, 1>,
                 InpaintingStep<Steered, 1>, InpaintingStep<Steered, 3>, DualAscentStep<2, 1>, DualAscentStep<2, 3>,
                 DualAscentStep<3, 1>, AdmmStep<2, 1>, AdmmStep<2, 3>, AdmmStep<3, 1>>;

}  // namespace proxsplit::pixel
