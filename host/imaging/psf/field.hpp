// Fields of PSFs on the host.
#pragma once

#include <functional>

#include "proxsplit/psf.hpp"

namespace proxsplit::detail {

/// The field of what `change` makes of each of its PSFs.
Psf with_each_changed(const Psf& psf, const std::function<Psf(const Psf&)>& change);
/// From the PSF at each place, which runs from −1 to 1 across and down.
Psf field_of(Index columns, Index rows, const std::function<Psf(double across, double down)>& psf_there);

Psf one_channel(const Psf& psf, Index channel);
/// One PSF for each channel, padded to one shape. None may be a field or have channels of its own.
Psf as_channels(const std::vector<Psf>& psfs);

/// How files hold a field: its PSFs side by side, with a line of NaN between them. One PSF stays as it is.
Psf as_sheet(const Psf& psf);
/// A PSF with no such lines stays as it is.
Psf from_sheet(Psf sheet);

}  // namespace proxsplit::detail
