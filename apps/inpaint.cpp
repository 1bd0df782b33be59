#include "imaging/inpaint.hpp"
#include "common/batch.hpp"
#include "imaging/options.hpp"
#include "io/formats/format.hpp"
#include "io/mask.hpp"

namespace proxsplit::cli {
namespace {

/// Stacks and FITS files are measurements. So may a TIFF or .npy picture be, which the library judges by its samples.
std::optional<bool> is_photograph(const io::Image& image) {
  const io::Abilities& format = image.raster().metadata.source->can;
  if (image.parts() > 1 || image.view().shape.depth > 1 || format.scientific) return false;
  return format.stacks ? std::nullopt : std::optional(true);
}

void put_plane(const io::Image& mask, Index part, const std::vector<std::uint8_t>& marks) {
  const View plane = mask.view(part);
  for (Index y = 0; y < plane.shape.height; ++y) io::put_row(plane, y, &marks[y * plane.shape.width]);
}

/// One with samples of its own for each part.
io::Image copy_of(const io::Image& mask, const io::Image& input) {
  io::Image copy = io::blank_mask(input);
  std::vector<std::uint8_t> row(copy.raster().size('X'));
  for (Index i = 0; i < copy.raster().planes() * copy.raster().size('Y'); ++i) {
    io::get_row(mask.raster().plane(i / copy.raster().size('Y')), i % copy.raster().size('Y'), row.data());
    io::put_row(copy.raster().plane(i / copy.raster().size('Y')), i % copy.raster().size('Y'), row.data());
  }
  return copy;
}

class Inpainting final : public Restorer {
 public:
  explicit Inpainting(const InpaintArguments& arguments) : arguments_(arguments) {}

  void restore(Pictures& pictures, const RunOptions& run, Record& record,
               const std::function<bool(const Result&)>& take) override {
    const io::Image& input = pictures.input;
    InpaintOptions options = run.recipe ? arguments_.options : detail::with_named_model(arguments_.options);
    options.run = run;
    options.photograph = is_photograph(input);
    std::optional<io::Image> source;
    if (!arguments_.source.empty()) source = io::read_mask(arguments_.source, input, {}, &record.warnings);
    const auto plan_for = [&](Index part) -> detail::InpaintPlan& {
      options.run.spacing = pictures.spacing(part);
      const std::tuple key(options.run.spacing, static_cast<bool>(run.release_pages), options.photograph);
      if (source) options.source = source->view(part);
      if (!plan_ || source || key != key_) plan_.emplace(options);
      key_ = key;
      return *plan_;
    };
    if (arguments_.finds_dust) {
      pictures.mask = io::blank_mask(input);
      for (Index part = 0; part < input.parts(); ++part)
        put_plane(*pictures.mask, part, *plan_for(part).find_dust(input.view(part), arguments_.sensitivity).bytes());
      io::grow_mask(*pictures.mask, arguments_.mask_options.grow);
    }
    std::optional<io::Image> replaced;
    double filled = 0;
    int rim = 0;
    for (Index part = 0; part < input.parts(); ++part) {
      const Result result = plan_for(part).run({input.view(part), pictures.mask->view(part)},
                                               pictures.output.view(part), pictures.recipe(part));
      if (result.replaced && !replaced) replaced = copy_of(*pictures.mask, input);
      if (result.replaced) put_plane(*replaced, part, *result.replaced);
      filled += result.filled / static_cast<double>(input.parts());
      rim = std::max(rim, result.rim);
      if (!take(result)) return;
    }
    if (replaced) pictures.mask = replaced;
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
  std::tuple<Spacing, bool, std::optional<bool>> key_;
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
