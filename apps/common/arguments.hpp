// The command lines of tvdeblur and inpaint.
#pragma once

#include "proxsplit/imaging.hpp"
#include "proxsplit/io.hpp"

namespace proxsplit::cli {

struct Arguments {
  std::vector<std::string> inputs;
  std::string output, format, axes, hdu, depth;
  std::string mask;
  io::MaskOptions mask_options;
  std::string report, trace, plot, compare, reference;
  bool self_test = false;
  bool quiet = false, skip_existing = false;
  RunOptions run;
  /// Whether run.spacing is the user's, and so overrides a file's voxel size.
  bool spacing_given = false;
};

struct DeblurArguments : Arguments {
  std::string psf = "auto", save_psf;
  bool center_psf = false, subtract_psf_background = false;
  /// To the picture's voxel size. By default in an automatic run.
  std::optional<bool> resample_psf;
  DeblurOptions options;  ///< apart from `run`
};

struct InpaintArguments : Arguments {
  std::string source;
  InpaintOptions options{Regularizer::automatic};  ///< apart from `source`
};

/// None after --help, --version or --list-devices, which are answered here. Throws InvalidArgument for bad usage.
std::optional<DeblurArguments> parse_deblur_arguments(int count, const char* const* words);
std::optional<InpaintArguments> parse_inpaint_arguments(int count, const char* const* words);

}  // namespace proxsplit::cli
