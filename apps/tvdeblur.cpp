#include <iostream>

#include "common/batch.hpp"
#include "common/cut_out.hpp"
#include "common/merging.hpp"
#include "common/pictures.hpp"
#include "common/psf_source.hpp"
#include "common/self_test.hpp"
#include "imaging/deblur.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/field.hpp"
#include "io/metadata/ome.hpp"
#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

Index channel_of(const io::Image& image, Index part) {
  const io::Axes& axes = image.raster().axes;
  for (auto axis = axes.rbegin(); axis->name != 'C'; ++axis) {
    if (std::string_view("ZYXS").find(axis->name) == std::string_view::npos) part /= axis->size;
  }
  return part % image.raster().size('C');
}

Psf one_channel(const Psf& psf, Index channel) {
  if (!psf.field.empty())
    return detail::with_each_changed(psf, [&](const Psf& one) { return one_channel(one, channel); });
  const auto start = psf.values.begin() + channel * psf.shape.pixels();
  return {psf.shape.with_channels(1), {start, start + psf.shape.pixels()}};
}

void warn_once(const std::string& warning, io::Notes& warnings) {
  if (std::ranges::find(warnings, warning) == warnings.end()) warnings.push_back(warning);
}

/// What an automatic run would have dealt with.
void warn_of(const detail::Facts& facts, const DeblurOptions& options, io::Notes& warnings) {
  const auto warn = [&](bool holds, const std::string& warning) {
    if (holds) warn_once(warning, warnings);
  };
  const AutomaticChoices open = detail::open_choices(options);
  const bool outliers_open =
      !open.outliers && options.outliers == Outliers::automatic && options.noise != Noise::impulse;
  warn(outliers_open && facts.wild, "it has wild samples, such as hot pixels; --outliers remove leaves them out");
  warn(outliers_open && facts.screening.zeros, "it has an empty area of zeros; --outliers remove leaves it out");
  const double white = std::ranges::min(facts.white);
  warn(!open.gamma && options.gamma == Gamma::automatic && options.encoding && options.encoding->exponent != 1,
       "its tone curve is ignored; --gamma auto allows for it");
  warn(!open.white && !options.white && options.noise != Noise::impulse && std::isfinite(white),
       detail::text("its lights are clipped; --white ", white * full_scale(facts.window.picture.type),
                    " allows for that"));
}

/// The hints for one part of a file.
PsfOptions hints_for(const io::Image& image, Index part, PsfOptions hints) {
  const io::Raster& raster = image.raster();
  if (hints.region) hints.region->extent[2] = image.view().shape.depth;
  if (io::is_ome(raster.metadata.description))
    hints.microscope = io::ome_optics(raster.metadata.description, part * raster.size('R') / image.parts(),
                                      raster.size('C') > 1 ? channel_of(image, part) : 0);
  return hints;
}

class Deblurring final : public Restorer {
 public:
  Deblurring(DeblurOptions options, PsfSource& source, std::string only, bool saves_estimate)
      : options_(std::move(options)), source_(source), only_(std::move(only)), saves_estimate_(saves_estimate) {}

  void restore(const Pictures& pictures, const RunOptions& run, Record& record,
               const std::function<bool(const Result&)>& take) override {
    const io::Image& input = pictures.input;
    const Shape shape = input.view().shape;
    detail::require(!saves_estimate_ || input.parts() == 1, "--save-psf writes one PSF, but each of the file's ",
                    input.parts(), " channels or time points gets its own");
    options_.run = run;
    options_.encoding = input.encoding();
    options_.scientific = is_scientific(input);
    if (options_.gamma == Gamma::srgb && options_.encoding && options_.encoding->exponent == 1)
      record.warnings.emplace_back("its tags say that it is linear, but --gamma srgb decodes it");
    const bool may_search = source_.estimates() || run.recipe;
    const std::optional<io::Image> cut_out = pictures.mask || !may_search ? std::nullopt : cut_out_of(input);
    const auto only = only_.empty() ? std::nullopt : std::optional(io::read_mask(only_, input, {}, &record.warnings));
    for (Index part = 0; part < input.parts(); ++part) {
      if (only) options_.only = only->view(part);
      const Psf* psf = source_.for_picture(shape, input.voxel_size(part));
      const bool disagrees = source_.disagrees_with(input.voxel_size(part));
      const bool gave_up_resampling = disagrees && source_.gives_up_resampling();
      if (disagrees) {
        record.psf_resampled = source_.resamples();
        if (!source_.resamples())
          warn_once("its voxel size is not that of the PSF, which is used as it is; --resample-psf yes fits it",
                    record.warnings);
      }
      const bool per_channel = psf != nullptr && psf->shape.channels > 1 && shape.channels == 1 &&
                               psf->shape.channels == input.raster().size('C');
      options_.run.spacing = pictures.spacing(part);
      const Key key{options_.run.spacing,
                    static_cast<bool>(run.release_pages),
                    options_.encoding,
                    options_.scientific,
                    psf,
                    per_channel ? channel_of(input, part) : -1};
      if (source_.estimates() && !run.recipe) options_.estimate = hints_for(input, part, options_.estimate);
      if (!plan_ || key != key_ || only || (source_.estimates() && !run.recipe)) {
        const Psf own = per_channel ? one_channel(*psf, key.channel) : Psf{};
        plan_.emplace(per_channel ? &own : psf, options_);
      }
      key_ = key;
      const Recipe* followed = pictures.recipe(part);
      const bool blind = followed != nullptr ? followed->verdict.estimate.has_value() : source_.estimates();
      const bool cut = blind && cut_out;
      const std::optional<io::Image>& mask = cut ? cut_out : pictures.mask;
      const detail::Masked picture{input.view(part), mask ? mask->view(part) : View{}};
      Result result = plan_->run(picture, pictures.output.view(part), followed);
      if (cut) copy_marked(picture.picture, picture.mask, pictures.output.view(part));
      const Psf* used = result.recipe ? result.recipe->capture.psf.get() : nullptr;
      if (gave_up_resampling) result.gave_up.emplace_back("resample-psf");
      if (result.psf) record.estimates.push_back(*result.psf);
      if (result.recipe && saves_estimate_)
        source_.save(result.psf ? result.psf->psf : (used != nullptr ? *used : Psf{}));
      if (used != nullptr) record.recipes.push_back(*result.recipe);
      if (used != nullptr && !detail::is_automatic(options_))
        warn_of(plan_->look_at(picture, *used), options_, record.warnings);
      if (!take(result)) return;
    }
  }

 private:
  /// What a plan is made for.
  struct Key {
    Spacing spacing;
    bool on_disk;
    std::optional<ToneCurve> encoding;
    bool scientific;
    const Psf* psf;
    Index channel;
    bool operator==(const Key&) const = default;
  };

  DeblurOptions options_;
  PsfSource& source_;
  std::string only_;
  bool saves_estimate_;
  std::optional<detail::DeblurPlan> plan_;
  Key key_{};
};

}  // namespace
}  // namespace proxsplit::cli

int main(int count, char** words) {
  using namespace proxsplit;
  return cli::run_command("tvdeblur", [&](cli::Console& console) {
    const auto arguments = cli::parse_deblur_arguments(count, words);
    if (!arguments) return 0;
    if (arguments->self_test) return cli::self_test(arguments->run.context, std::cout) ? 0 : 1;
    console.set_quiet(arguments->quiet);
    DeblurOptions options = arguments->options;
    options.run = arguments->run;
    const bool blind = options.run.recipe || !options.estimate.refine;
    const Deblurrer checks_the_options = blind ? Deblurrer(options) : Deblurrer(Psf{}, options);
    if (arguments->merge) return cli::run_merge(*arguments, cli::plan_jobs(*arguments, {}, "", console), console);
    cli::PsfSource source(*arguments, console);
    const std::vector<cli::Job> jobs = cli::plan_jobs(
        *arguments, {source.is_file() ? arguments->psf : "", io::is_mask_file(arguments->only) ? arguments->only : ""},
        arguments->save_psf, console);
    const bool saves_estimate = source.estimates() && !arguments->save_psf.empty();
    detail::require(!saves_estimate || jobs.size() == 1, "--save-psf writes one PSF, but each input gets its own");
    return cli::run_batch(*arguments, jobs, console, [&] {
      return std::make_unique<cli::Deblurring>(options, source, arguments->only, saves_estimate);
    });
  });
}
