#include "imaging/inpaint.hpp"
#include "common/batch.hpp"
#include "imaging/options.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {
namespace {

/// Stacks and FITS files are measurements. So may a TIFF or .npy picture be, which the library judges by its samples.
Fill fill_for(const io::Image& image) {
  const io::Abilities& format = image.raster().metadata.source->can;
  if (image.parts() > 1 || image.view().shape.depth > 1 || format.scientific) return Fill::smooth;
  return !format.stacks ? Fill::texture : Fill::automatic;
}

class Inpainting final : public Restorer {
 public:
  explicit Inpainting(const InpaintArguments& arguments) : arguments_(arguments) {}

  void restore(const Pictures& pictures, const RunOptions& run, Record& record,
               const std::function<bool(const Result&)>& take) override {
    InpaintOptions options = detail::with_named_model(arguments_.options);
    options.run = run;
    if (options.fill == Fill::automatic && !run.recipe) options.fill = fill_for(pictures.input);
    std::optional<io::Image> source;
    if (!arguments_.source.empty()) source = io::read_mask(arguments_.source, pictures.input, {}, &record.warnings);
    double filled = 0;
    int rim = 0;
    for (Index part = 0; part < pictures.input.parts(); ++part) {
      options.run.spacing = pictures.spacing(part);
      const std::tuple key(options.run.spacing, static_cast<bool>(run.release_pages), options.fill);
      if (source) options.source = source->view(part);
      if (!plan_ || source || key != key_) plan_.emplace(options);
      key_ = key;
      const Result result = plan_->run({pictures.input.view(part), pictures.mask->view(part)},
                                       pictures.output.view(part), pictures.recipe(part));
      filled += result.filled / static_cast<double>(pictures.input.parts());
      rim = std::max(rim, result.rim);
      if (!take(result)) return;
    }
    if (rim > 0) {
      record.warnings.push_back(
          detail::text("the mask seems too tight: the colour around it was not filled in, but remains; --grow ",
                       arguments_.mask_options.grow + rim, " removes it"));
    }
    if (arguments_.mask == "alpha") io::make_opaque(pictures.output, *pictures.mask);
    if (filled > 0.6) {
      record.warnings.push_back(detail::text(std::floor(100 * filled),
                                             "% of the picture is filled; if the mask is inverted, ",
                                             arguments_.mask_options.invert ? "leave out" : "add", " --invert-mask"));
    }
  }

 private:
  const InpaintArguments& arguments_;
  std::optional<detail::InpaintPlan> plan_;
  std::tuple<Spacing, bool, Fill> key_;
};

}  // namespace
}  // namespace proxsplit::cli

int main(int count, char** words) {
  using namespace proxsplit;
  return cli::run_command("inpaint", [&](cli::Console& console) {
    const auto arguments = cli::parse_inpaint_arguments(count, words);
    if (!arguments) return 0;
    console.set_quiet(arguments->quiet);
    const Inpainter checks_the_options(arguments->options);
    return cli::run_batch(*arguments, cli::plan_jobs(*arguments, {arguments->source}, "", console), console,
                          [&] { return std::make_unique<cli::Inpainting>(*arguments); });
  });
}
