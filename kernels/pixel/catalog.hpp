// Every kernel, by the way it is launched. Listing a kernel here compiles it for both back ends and precisions.
#pragma once

#include <variant>

#include "pixel/adaptive.hpp"
#include "pixel/cells.hpp"
#include "pixel/edges.hpp"
#include "pixel/gathers.hpp"
#include "pixel/maps.hpp"
#include "pixel/network.hpp"
#include "pixel/patches.hpp"
#include "pixel/random.hpp"
#include "pixel/reductions.hpp"
#include "pixel/samples.hpp"
#include "pixel/screening.hpp"
#include "pixel/spectral.hpp"
#include "pixel/steering.hpp"
#include "pixel/steps.hpp"
#include "pixel/texture.hpp"
#include "pixel/warp.hpp"

namespace proxsplit::pixel {

using MapKernel =
    std::variant<Combine, Binary, Clamp, ClampNear, Where, Recode, ChangeColours, AverageWindows, StrongEdges,
                 DescendPath, Blend, Bends, Stiffen, WeightedMisfit, DescendBends, ProjectOrShrink, DataProx,
                 StencilSum, Smooth, GradientProducts, SteeringFromTensor, Steer, Stored<Roughness<Gradient<2>>>,
                 Stored<Roughness<Gradient<3>>>, StepsFromContrast, NextPrimal<Gradient<2>, UniformSteps>,
                 NextPrimal<Gradient<2>, LocalSteps>, NextPrimal<Gradient<3>, UniformSteps>,
                 NextPrimal<Gradient<3>, LocalSteps>, NextPrimal<Steered, UniformSteps>>;

using ScalarKernel =
    std::variant<Gather, GatherAdjoint, TieImages, Bridge, PlaceAtOrigin, Coarsen, Refine, SparseProduct, DenseProduct,
                 Import, Export, CopySamples, CountMarked, RandomNormal, DropWild, DropSkirts, BesideZeros, Shrink,
                 FoldStrided, FoldPlanes, UnfoldPlanes, SpreadBlocks, UsablePatches, InheritMatches, MatchPatches,
                 VoteOfPatches, CutCells, AddCells, BlendCells, Warp>;

using ReductionKernel =
    std::variant<Dot, Moment, CountOutside, Largest, PixelNorm<Summed>, PixelNorm<Maximised>, DataValue, LeastPairing,
                 Roughness<Gradient<2>>, Roughness<Gradient<3>>, Roughness<Steered>>;

using SpectralKernel =
    std::variant<SaveSpectrum, AddPower, Convolve, Filter, OffsetFilter, SolveAndBlur, SolveWithField, Pull,
                 PullAndBlur, SpectralDescent, ConvolveByFour, FilterDifference, Correct<1>, Correct<2>>;

// Grey and colour pictures, and grey volumes. Other layouts run the generic algorithms.
using StepKernel =
    std::variant<InpaintingStep<Gradient<2>, 1, UniformSteps>, InpaintingStep<Gradient<2>, 3, UniformSteps>,
                 InpaintingStep<Gradient<3>, 1, UniformSteps>, InpaintingStep<Steered, 1, UniformSteps>,
                 InpaintingStep<Steered, 3, UniformSteps>, InpaintingStep<Gradient<2>, 1, LocalSteps>,
                 InpaintingStep<Gradient<2>, 3, LocalSteps>, InpaintingStep<Gradient<3>, 1, LocalSteps>,
                 DualAscentStep<2, 1>, DualAscentStep<2, 3>, DualAscentStep<3, 1>, AdmmStep<Gradient<2>, 1>,
                 AdmmStep<Gradient<2>, 3>, AdmmStep<Gradient<3>, 1>, AdmmStep<Hessian, 1>, AdmmStep<Hessian, 3>,
                 AdmmStep<Generalized<1>, 1>, AdmmStep<Generalized<3>, 3>>;

}  // namespace proxsplit::pixel
