#include "common/psf_source.hpp"

#include <iomanip>

#include "common/instrument.hpp"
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

PsfSource::PsfSource(std::string given, const DeblurArguments& arguments, Console& console)
    : name_(std::move(given)), arguments_(arguments), console_(console) {
  const std::string& name = name_;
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

bool PsfSource::estimates() const { return detail::is_auto_psf(name_) || arguments_.options.estimate.refine; }

const Psf* PsfSource::for_picture(const Shape& picture, const std::optional<Spacing>& voxel_size) {
  if (detail::is_auto_psf(name_)) return nullptr;
  const std::lock_guard lock(mutex_);
  const bool as_volume = file_ && file_->as_volume && picture.depth > 1 && picture.channels == 1;
  const bool resample = disagrees_with(voxel_size) && resamples();
  const std::pair kind(file_ ? Index{as_volume} : picture.depth, resample ? *voxel_size : Spacing{});
  if (prepared_.contains(kind)) return &prepared_[kind];
  io::Notes warnings;
  Psf psf = file_ ? prepared(as_volume ? *file_->as_volume : file_->psf, arguments_, warnings)
                  : psf_from_model(name_, picture);
  if (resample) psf = resampled(psf, *file_->voxel_size, *voxel_size);
  for (const std::string& warning : warnings) console_.warn(warning);
  return &(prepared_[kind] = std::move(psf));
}

PsfSources::PsfSources(const DeblurArguments& arguments, Console& console) : arguments_(arguments), console_(console) {
  for (const std::string& name : arguments.psfs) each_.emplace_back(name, arguments, console);
}

std::vector<PsfSource*> PsfSources::for_part(const io::Image& image, Index part, io::Notes& warnings) {
  const Index channels = image.raster().size('C');
  if (std::ssize(each_) == channels) return {&each_[channel_of(image, part)]};
  std::vector<PsfSource*> all;
  for (PsfSource& source : each_) all.push_back(&source);
  const Index colours = image.view().shape.channels;
  if (all.size() == 1 || std::ssize(all) == colours) return all;
  if (part == 0) {
    const Index count = channels > 1 ? channels : colours;
    warnings.push_back(text("--psf is given more than once, but not once for each channel, of which it has ", count,
                            ": the last is used"));
  }
  return {all.back()};
}

std::vector<std::string> PsfSources::files() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < each_.size(); ++i) {
    if (each_[i].is_file()) names.push_back(arguments_.psfs[i]);
  }
  return names;
}

void PsfSources::save(const Psf& psf) {
  const std::string& path = arguments_.save_psf;
  if (path.empty()) return;
  if (!saved_.exchange(true)) {
    io::write_psf(path, psf);
    if (!psf.field.empty() && !io::holds_psf_field(path))
      console_.warn(path + " holds only a typical PSF of the field; a .tif, .npy or .txt holds all of it");
  }
}

}  // namespace proxsplit::cli
