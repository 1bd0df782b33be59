#include "common/psf_source.hpp"

#include <iomanip>

#include "core/engine.hpp"
#include "imaging/names.hpp"
#include "imaging/options.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

double longest(const std::array<double, 3>& offset) {
  return std::max({std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])});
}

/// Repairs what the user asked to have repaired, and points out the rest.
Psf prepared(Psf psf, const DeblurArguments& arguments, io::Notes& warnings) {
  if (inspect(psf).corner_origin) {
    psf = from_corner_origin(psf);
    warnings.emplace_back("the PSF is stored with its peak in the corner, and was rolled to the centre");
  }
  if (arguments.subtract_psf_background) psf = without_background(std::move(psf));
  if (arguments.center_psf) psf = centred(psf);
  if (!psf.field.empty()) return normalized(std::move(psf));  // whose PSFs may well lie off their centres
  const PsfReport report = inspect(psf);
  if (report.background_share > 0.2) {
    warnings.push_back(text("the PSF sits on a background of ", report.background, ", which is ",
                            std::round(100 * std::min(report.background_share, 1.0)),
                            "% of its sum; --subtract-psf-background removes it"));
  }
  // A camera shake's peak can lie anywhere along it, and a measured PSF's centroid drowns in noise.
  const bool noisy = report.background_share > 0.2 || arguments.subtract_psf_background;
  const auto& [x, y, z] = noisy ? report.peak_offset : report.centroid_offset;
  if (longest(report.peak_offset) >= 1 && longest({x, y, z}) >= 1 && !arguments.center_psf) {
    warnings.push_back(text("the PSF is off centre by ", std::fixed, std::setprecision(1), x, " in x, ", y, " in y",
                            psf.shape.depth > 1 ? text(", ", std::fixed, std::setprecision(1), z, " in z") : "",
                            ", which shifts the result; --center-psf centres it"));
  }
  return normalized(std::move(psf));
}

}  // namespace

PsfSource::PsfSource(const DeblurArguments& arguments, Console& console) : arguments_(arguments), console_(console) {
  const std::string& name = arguments.psf;
  if (detail::is_auto_psf(name)) return;
  const bool misspelt_model =
      name.find(':') != std::string::npos && name.find('/') == std::string::npos && !std::filesystem::exists(name);
  if (is_psf_model(name) || misspelt_model) {
    psf_from_model(name, {});
    return;
  }
  file_ = io::read_psf(name);
  normalized(file_->as_volume.value_or(file_->psf));
}

bool PsfSource::disagrees_with(const std::optional<Spacing>& voxel_size) const {
  const auto alike = [](double a, double b) { return a == 0 || b == 0 || std::abs(a / b - 1) < 0.02; };
  return file_ && file_->voxel_size && voxel_size && !std::ranges::equal(*file_->voxel_size, *voxel_size, alike);
}

bool PsfSource::resamples() const {
  DeblurOptions options = arguments_.options;
  options.run = arguments_.run;
  return arguments_.resample_psf.value_or(detail::is_automatic(options));
}

bool PsfSource::estimates() const { return detail::is_auto_psf(arguments_.psf) || arguments_.options.estimate.refine; }

void PsfSource::save(const Psf& psf) const {
  if (arguments_.save_psf.empty()) return;
  io::write_psf(arguments_.save_psf, psf);
  if (!psf.field.empty() && !io::holds_psf_field(arguments_.save_psf))
    console_.warn(arguments_.save_psf + " holds only a typical PSF of the field; a .tif, .npy or .txt holds all of it");
}

const Psf* PsfSource::for_picture(const Shape& picture, const std::optional<Spacing>& voxel_size) {
  if (detail::is_auto_psf(arguments_.psf)) return nullptr;
  const std::lock_guard lock(mutex_);
  const bool as_volume = file_ && file_->as_volume && picture.depth > 1 && picture.channels == 1;
  const bool resample = disagrees_with(voxel_size) && resamples();
  const std::pair kind(file_ ? Index{as_volume} : picture.depth, resample ? *voxel_size : Spacing{});
  if (prepared_.contains(kind)) return &prepared_[kind];
  io::Notes warnings;
  Psf psf = file_ ? prepared(as_volume ? *file_->as_volume : file_->psf, arguments_, warnings)
                  : psf_from_model(arguments_.psf, picture);
  if (resample) psf = resampled(psf, *file_->voxel_size, *voxel_size);
  for (const std::string& warning : warnings) console_.warn(warning);
  if (prepared_.empty() && !estimates()) save(psf);
  return &(prepared_[kind] = std::move(psf));
}

}  // namespace proxsplit::cli
