// Point-spread functions: models, and the checks and repairs that measured ones need.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "proxsplit/shape.hpp"

namespace proxsplit {

/// Planar, with one channel or one for each of the picture's. Its centre is index size / 2 on each axis. The default
/// blurs nothing. The models have sum 1; any other PSF is scaled to that when it is used.
struct Psf {
  Shape shape{};
  std::vector<double> values{1.0};
  /// For a blur that differs across the frame: see psf_field(). `values` is then a typical one of these, and only for
  /// those who want one PSF. Clear this to use it alone.
  std::vector<std::vector<Psf>> field{};
};

/// Rows of PSFs, from the top. They are spread evenly over any picture, with the outermost on its outermost pixels,
/// and each pixel is blurred by the linear blend of the four around it. All are normalised, and padded to one shape.
Psf psf_field(std::vector<std::vector<Psf>> rows);
inline constexpr Index most_psfs_across = 64;

/// Samples in a PSF, over all its channels.
inline constexpr Index largest_psf = Index{1} << 27;

/// Standard deviations in pixels along x, y and z. Cut off at 4σ.
Psf gaussian_psf(double sigma_x, double sigma_y, double sigma_z = 0);
inline Psf gaussian_psf(double sigma) { return gaussian_psf(sigma, sigma); }
Psf disk_psf(double radius);
/// A straight line, at an angle counter-clockwise from the x axis as the picture is seen.
Psf motion_psf(double length, double degrees);
Psf box_psf(Index width, Index height, Index depth = 1);

/// Lengths in any one unit.
struct Microscope {
  double numerical_aperture, wavelength, refractive_index, pixel_size, slice_spacing;
  /// The sample's refractive index, or 0 for that of the immersion, and how far behind the coverslip it lies. With a
  /// negative depth, later slices are nearer to the coverslip.
  double sample_index = 0, sample_depth = 0;
  /// Of a confocal microscope: its pinhole's diameter in Airy units, and its laser's wavelength.
  double pinhole = 0, excitation = 0;
};
/// The scalar diffraction model of Gibson and Lanni, with its brightest plane in the middle; for a `depth` of 1, only
/// that plane. With a pinhole it is confocal.
Psf widefield_psf(const Microscope& microscope, Index depth);

/// True for "none" and for text that starts with a model's name and a colon.
bool is_psf_model(const std::string& text);
/// The model that a command-line specification such as "gaussian:2" names, for a picture of the given shape.
Psf psf_from_model(const std::string& text, const Shape& picture);

/// Each channel scaled to sum 1. Throws InvalidData for a PSF that is empty, not finite or without a positive sum.
Psf normalized(Psf psf);

struct PsfReport {
  double sum = 0;
  /// The median of the outermost samples of the brightest plane, and the share of the sum that this level accounts for.
  double background = 0, background_share = 0;
  /// Of the part above half the peak, and of all above the background, from the centre, along x, y and z.
  std::array<double, 3> peak_offset{}, centroid_offset{};
  /// It is stored as an FFT wants it, wrapped around index 0.
  bool corner_origin = false;
};
PsfReport inspect(const Psf& psf);
Psf without_background(Psf psf);
/// Moves the peak to the centre by whole samples, padding so that nothing is lost.
Psf centred(const Psf& psf);
/// A PSF that was recorded at one voxel size, at another. Both are along x, y and z; an axis with a 0 stays as it is.
Psf resampled(const Psf& psf, const std::array<double, 3>& recorded, const std::array<double, 3>& wanted);
/// Rolls index 0 to the centre.
Psf from_corner_origin(const Psf& psf);

}  // namespace proxsplit
