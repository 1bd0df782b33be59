#include <iostream>

#include "common/batch.hpp"
#include "common/cut_out.hpp"
#include "common/instrument.hpp"
#include "common/merging.hpp"
#include "common/mosaic.hpp"
#include "common/pictures.hpp"
#include "common/psf_source.hpp"
#include "common/self_test.hpp"
#include "imaging/deblur.hpp"
#include "imaging/options.hpp"
#include "imaging/psf/field.hpp"
#include "io/raster.hpp"

namespace proxsplit::cli {
namespace {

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

class Deblurring final : public Restorer {
 public:
  Deblurring(DeblurOptions options, PsfSources& sources, std::string only, bool saves_estimate)
      : asked_(std::move(options)), sources_(sources), only_(std::move(only)), saves_estimate_(saves_estimate) {}

  void restore(Pictures& pictures, const RunOptions& run, Record& record,
               const std::function<bool(const Result&)>& take) override {
    const io::Image& input = pictures.input;
    detail::require(!saves_estimate_ || input.parts() == 1, "--save-psf writes one PSF, but each of the file's ",
                    input.parts(), " channels or time points gets its own");
    const std::optional<ToneCurve> encoding = input.encoding();
    if (asked_.gamma == Gamma::srgb && encoding && encoding->exponent == 1)
      record.warnings.emplace_back("its tags say that it is linear, but --gamma srgb decodes it");
    const bool may_search = sources_.estimates() || run.recipe;
    const std::optional<io::Image> cut_out = pictures.mask || !may_search ? std::nullopt : cut_out_of(input);
    const auto only = only_.empty() ? std::nullopt : std::optional(io::read_mask(only_, input, {}, &record.warnings));
    for (Index part = 0; part < input.parts(); ++part) {
      DeblurOptions options = options_for(pictures, part, run);
      if (only) options.only = only->view(part);
      const bool gave_up_resampling = plan_for(input, part, options, record);
      const Recipe* followed = pictures.recipe(part);
      const bool blind = followed != nullptr ? followed->verdict.estimate.has_value() : sources_.estimates();
      const bool cut = blind && cut_out;
      const std::optional<io::Image>& mask = cut ? cut_out : pictures.mask;
      const detail::Masked picture{input.view(part), mask ? mask->view(part) : View{}};
      Result result;
      try {
        const View output = pictures.output.view(part);
        result = key_.mosaic ? solve_mosaic(picture, output, followed, options, record)
                             : solve(picture, output, followed, options, record);
      } catch (const detail::NoOptics& error) {
        const std::string obstacle = optics_of(input, part).obstacle;
        throw InvalidData(error.what() + (obstacle.empty() ? "" : " (" + obstacle + ")"));
      }
      if (cut) copy_marked(picture.picture, picture.mask, pictures.output.view(part));
      if (gave_up_resampling) result.gave_up.emplace_back("resample-psf");
      if (!take(result)) return;
    }
  }

 private:
  /// Those that were asked for, with what the file adds.
  DeblurOptions options_for(const Pictures& pictures, Index part, const RunOptions& run) const {
    const io::Image& input = pictures.input;
    DeblurOptions options = asked_;
    options.run = run;
    options.run.spacing = pictures.spacing(part);
    options.encoding = input.encoding();
    options.scientific = is_scientific(input);
    if (run.recipe) return options;
    if (detail::open_choices(options).white && options.noise != Noise::impulse)
      options.white = stated_white(input, part);
    if (!sources_.estimates()) return options;
    options.estimate.microscope = optics_of(input, part).microscope;
    if (std::optional<Region>& region = options.estimate.region) {
      region->extent[2] = input.view().shape.depth;
      for (int a = 0; a < 2 && input.raster().metadata.mosaic; ++a) {
        region->origin.at(a) /= 2;
        region->extent.at(a) /= 2;
      }
    }
    return options;
  }

  /// Keeps the last plan if that suits. Returns whether naming the model has kept a PSF from being resampled.
  bool plan_for(const io::Image& input, Index part, const DeblurOptions& options, Record& record) {
    const Shape shape = input.view().shape;
    Key key{options.run.spacing,
            static_cast<bool>(options.run.release_pages),
            options.encoding,
            options.scientific,
            input.raster().metadata.mosaic,
            options.white};
    bool gave_up_resampling = false;
    for (PsfSource* source : sources_.for_part(input, part, record.warnings)) {
      if (const Psf* psf = source->for_picture(shape, input.voxel_size(part))) key.psfs.push_back(psf);
      if (!source->disagrees_with(input.voxel_size(part))) continue;
      gave_up_resampling = source->gives_up_resampling();
      record.psf_resampled = source->resamples();
      if (!source->resamples())
        warn_once("its voxel size is not that of the PSF, which is used as it is; --resample-psf yes fits it",
                  record.warnings);
    }
    if (key.psfs.size() == 1 && shape.channels == 1 && key.psfs[0]->shape.channels > 1 &&
        key.psfs[0]->shape.channels == input.raster().size('C'))
      key.channel = channel_of(input, part);
    if (plan_ && key == key_ && !options.only && (!sources_.estimates() || options.run.recipe))
      return gave_up_resampling;
    plan_.reset();
    if (key.psfs.empty()) {
      plan_.emplace(nullptr, options);
    } else {
      std::vector<Psf> psfs;
      for (const Psf* psf : key.psfs) psfs.push_back(*psf);
      Psf psf = psfs.size() > 1 ? detail::as_channels(psfs) : std::move(psfs.front());
      if (!sources_.estimates()) sources_.save(psf);
      if (key.channel) psf = detail::one_channel(psf, *key.channel);
      if (key.mosaic) psf = for_split_colours(psf);
      plan_.emplace(&psf, options);
    }
    key_ = key;
    return gave_up_resampling;
  }

  Result solve(const detail::Masked& picture, View output, const Recipe* followed, const DeblurOptions& options,
               Record& record) {
    Result result = plan_->run(picture, output, followed);
    const Psf* used = result.recipe ? result.recipe->capture.psf.get() : nullptr;
    if (result.psf) record.estimates.push_back(*result.psf);
    if (result.recipe && saves_estimate_)
      sources_.save(result.psf ? result.psf->psf : (used != nullptr ? *used : Psf{}));
    if (used != nullptr) record.recipes.push_back(*result.recipe);
    if (used != nullptr && !detail::is_automatic(options))
      warn_of(plan_->look_at(picture, *used), options, record.warnings);
    return result;
  }

  Result solve_mosaic(const detail::Masked& picture, View output, const Recipe* followed, const DeblurOptions& options,
                      Record& record) {
    detail::require(!options.only, "--only is not for Bayer pictures: demosaic it first");
    const io::Image colours = split_by_colour(picture.picture);
    const io::Image restored = colours.blank_copy(output.type);
    const std::optional<io::Image> marks = picture.mask ? std::optional(marks_of_squares(picture.mask)) : std::nullopt;
    Result result = solve({colours.view(), marks ? marks->view() : View{}}, restored.view(), followed, options, record);
    join_colours(restored.view(), output);
    return result;
  }

  /// What a plan is made for.
  struct Key {
    Spacing spacing;
    bool on_disk;
    std::optional<ToneCurve> encoding;
    bool scientific, mosaic;
    std::optional<double> white;
    std::vector<const Psf*> psfs{};
    /// The one that is taken of a PSF with several.
    std::optional<Index> channel{};
    bool operator==(const Key&) const = default;
  };

  DeblurOptions asked_;
  PsfSources& sources_;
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
    cli::PsfSources sources(*arguments, console);
    std::vector<std::string> also_read = sources.files();
    if (io::is_mask_file(arguments->only)) also_read.push_back(arguments->only);
    const std::vector<cli::Job> jobs = cli::plan_jobs(*arguments, also_read, arguments->save_psf, console);
    const bool saves_estimate = sources.estimates() && !arguments->save_psf.empty();
    detail::require(!saves_estimate || jobs.size() == 1, "--save-psf writes one PSF, but each input gets its own");
    return cli::run_batch(*arguments, jobs, console, [&] {
      return std::make_unique<cli::Deblurring>(options, sources, arguments->only, saves_estimate);
    });
  });
}
