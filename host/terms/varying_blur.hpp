// A field of PSFs on a periodic grid (Hirsch et al., 2010). Each cell is convolved with the PSFs at its four corners,
// and the results are blended.
#pragma once

#include "terms/cells.hpp"
#include "terms/resampling.hpp"

namespace proxsplit::detail {

/// Where a piece lies in the picture over which a field is spread.
struct Placement {
  Triple picture{}, origin{};
};

/// The blend of a field's PSFs at a place, which runs from 0 to 1 across and down the picture.
Psf psf_at(const Psf& psf, double across, double down);

/// The squared differences of a field's neighbours, as a share of their own squares. 0 for one PSF.
double coarseness_of(const Psf& psf);

struct BlurLayout;
struct FieldAxis;

struct Strain {
  /// L'(g − Lx), filtered by 1 / √(symbol + lift). Cut into cells as it is, its fine detail would leak into the coarse
  /// frequencies that the PSF stops, and grow there from step to step.
  Array softened;
  /// That of L'L, on the patches.
  const Array& symbol;
  double lift;
};

class VaryingBlur {
 public:
  /// The layout's frame is the piece.
  VaryingBlur(const Context& context, const Psf& psf, const BlurLayout& layout, const Placement& placement);

  /// Pictures have the PSFs' channels, or any number if those have one.
  void apply(const Array& sharp, Array& out) const;
  void adjoint(const Array& blurred, Array& out) const;

  /// Moves x most of the way to the minimiser of ‖Ax − b‖² + pull·‖Lx − g‖², given the residual b − Ax. Without a
  /// strain, L is the identity and g is x.
  ///
  /// No FFT inverts a field. So each cell's residual is inverted as if its mean PSF held everywhere, and less so at the
  /// frequencies where its corners disagree or its inverse would ring on, which keeps repeated steps stable.
  void correct(Array& x, const Array& residual, double pull, const Strain* strain = nullptr) const;
  const Shape& patches() const { return cells_.patches(); }

  /// The memory that it holds and works in, in planes of a grid of this shape.
  static double planes_needed(const Psf& psf, const Shape& grid, Triple picture);

 private:
  VaryingBlur(const Context& context, const Psf& psf, const FieldAxis& across, const FieldAxis& down, Index depth);

  /// For one channel of the PSFs, with a spectrum for each cell.
  struct Spectra {
    std::array<Array, 4> corners;
    Array mean, damped_power;
  };
  const Spectra& spectra_for(Index channel) const { return spectra_[spectra_.size() > 1 ? channel : 0]; }

  Cells cells_;
  std::vector<Spectra> spectra_;
};

}  // namespace proxsplit::detail
