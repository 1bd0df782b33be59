// The command lines of tvdeblur and inpaint.
#pragma once

#include "proxsplit/imaging.hpp"
#include "proxsplit/io.hpp"
#include "recipes/json.hpp"

namespace proxsplit::cli {

struct Arguments {
  std::vector<std::string> inputs;
  std::string output, format, axes, hdu, depth;
  std::string mask;
  io::MaskOptions mask_options;
  /// The mask is to be found in the picture.
  bool finds_dust = false;
  std::optional<int> quality;
  std::string report, trace, plot, compare, reference, recipe, save_recipe, save_mask;
  /// What --recipe holds; and the flags of this run that --save-recipe keeps.
  detail::RecipeFile followed;
  std::map<std::string, std::string> file_flags;
  /// Of the command line itself.
  io::Notes warnings;
  bool self_test = false;
  bool quiet = false, verbose = false, skip_existing = false, merge = false, recursive = false;
  RunOptions run;
  /// Whether run.spacing is the user's, and so overrides a file's voxel size.
  bool spacing_given = false;
};

struct DeblurArguments : Arguments {
  /// One for each channel, or else the last for all.
  std::vector<std::string> psfs{"auto"};
  std::string save_psf, only;
  bool center_psf = false, subtract_psf_background = false;
  /// To the picture's voxel size. By default in an automatic run; `auto` by name says yes.
  std::optional<bool> resample_psf;
  DeblurOptions options;  ///< apart from `run`
};

struct InpaintArguments : Arguments {
  std::string source;
  double sensitivity = 1;
  InpaintOptions options{Regularizer::automatic};  ///< apart from `source`
};

/// None after --help, --version, --generate or --list-devices, which are answered here. Throws InvalidArgument for bad
/// usage.
std::optional<DeblurArguments> parse_deblur_arguments(int count, const char* const* words);
std::optional<InpaintArguments> parse_inpaint_arguments(int count, const char* const* words);

}  // namespace proxsplit::cli
