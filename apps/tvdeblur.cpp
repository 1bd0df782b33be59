#include <iomanip>

#include "common/batch.hpp"
#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

double longest(const std::array<double, 3>& offset) {
  return std::max({std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])});
}

/// Repairs what the user asked to have repaired, and points out the rest.
Psf prepared(Psf psf, const DeblurArguments& arguments, io::Notes& warnings) {
  normalized(psf);  // refuses a useless one before anything is said about it
  if (inspect(psf).corner_origin) {
    psf = from_corner_origin(psf);
    warnings.emplace_back("the PSF is stored with its peak in the corner, and was rolled to the centre");
  }
  if (arguments.subtract_psf_background) psf = without_background(std::move(psf));
  if (arguments.center_psf) psf = centred(psf);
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

bool differ(const Spacing& a, const Spacing& b) {
  return !std::ranges::equal(a, b, [](double p, double q) { return p == 0 || q == 0 || std::abs(p / q - 1) < 0.02; });
}

class Deblurring final : public Restorer {
 public:
  Deblurring(const DeblurArguments& arguments, const std::optional<io::PsfFile>& file)
      : arguments_(arguments), file_(file) {}

  void restore(const Pictures& pictures, const RunOptions& run, Outcome& outcome,
               const std::function<bool(const Result&)>& record) override {
    const io::Image& input = pictures.input;
    if (file_ && file_->voxel_size && input.voxel_size() && differ(*file_->voxel_size, *input.voxel_size())) {
      outcome.warnings.emplace_back("its voxel size is not that of the PSF, which is used as it is");
    }
    const Shape shape = input.view().shape;
    const bool per_channel = file_ && file_->psf.shape.channels > 1 && shape.channels == 1 &&
                             file_->psf.shape.channels == input.raster().size('C');
    for (Index part = 0; part < input.parts(); ++part) {
      const Key key{run.spacing, static_cast<bool>(run.release_pages), shape.depth,
                    per_channel ? channel_of(input, part) : -1};
      if (!plan_ || key != key_) {
        DeblurOptions options = arguments_.options;
        options.run = run;
        plan_.emplace(psf_for(shape, key.channel), options);
      }
      key_ = key;
      const Result result =
          (*plan_)(input.view(part), pictures.output.view(part), pictures.mask ? pictures.mask->view(part) : View{});
      outcome.weights.push_back(result.weight);
      if (!record(result)) return;
    }
  }

 private:
  struct Key {
    Spacing spacing;
    bool on_disk;
    Index depth, channel;
    bool operator==(const Key&) const = default;
  };

  static Index channel_of(const io::Image& image, Index part) {
    const io::Axes& axes = image.raster().axes;
    for (auto axis = axes.rbegin(); axis->name != 'C'; ++axis)
      part /= std::string_view("ZYXS").find(axis->name) == std::string_view::npos ? axis->size : 1;
    return part % image.raster().size('C');
  }

  /// A model depends on whether the picture is a volume.
  Psf psf_for(const Shape& picture, Index channel) const {
    Psf psf = file_ ? file_->psf : psf_from_model(arguments_.psf, picture);
    static std::once_flag saved;
    if (!arguments_.save_psf.empty()) std::call_once(saved, [&] { io::write_psf(arguments_.save_psf, psf); });
    if (channel < 0) return psf;
    const auto start = psf.values.begin() + channel * psf.shape.pixels();
    return {psf.shape.with_channels(1), {start, start + psf.shape.pixels()}};
  }

  const DeblurArguments& arguments_;
  const std::optional<io::PsfFile>& file_;
  std::optional<Deblurrer> plan_;
  Key key_{};
};

int deblur_files(const DeblurArguments& arguments, Console& console) {
  DeblurOptions options = arguments.options;
  options.run = arguments.run;
  // What is neither a file nor a model, but looks like one, is a misspelt model.
  const bool misspelt = arguments.psf.find(':') != std::string::npos && arguments.psf.find('/') == std::string::npos &&
                        !std::filesystem::exists(arguments.psf);
  const bool is_model = is_psf_model(arguments.psf) || misspelt;
  const Deblurrer checks_the_options(is_model ? psf_from_model(arguments.psf, {}) : Psf{}, options);
  std::optional<io::PsfFile> file;
  io::Notes warnings;
  if (!is_model) {
    file = io::read_psf(arguments.psf);
    file->psf = prepared(std::move(file->psf), arguments, warnings);
  }
  const std::vector<Job> jobs = plan_jobs(arguments, is_model ? "" : arguments.psf, arguments.save_psf);
  for (const std::string& warning : warnings) console.warn(warning);
  return run_batch(arguments, jobs, console, [&] { return std::make_unique<Deblurring>(arguments, file); });
}

}  // namespace
}  // namespace proxsplit::cli

int main(int count, char** words) {
  using namespace proxsplit;
  return cli::run_command("tvdeblur", [&](cli::Console& console) {
    const auto arguments = cli::parse_deblur_arguments(count, words);
    if (!arguments) return 0;
    console.set_quiet(arguments->quiet);
    return cli::deblur_files(*arguments, console);
  });
}
