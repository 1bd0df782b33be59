#include <iostream>

#include "common/batch.hpp"
#include "common/psf_source.hpp"
#include "common/self_test.hpp"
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
  const auto start = psf.values.begin() + channel * psf.shape.pixels();
  return {psf.shape.with_channels(1), {start, start + psf.shape.pixels()}};
}

class Deblurring final : public Restorer {
 public:
  Deblurring(const DeblurOptions& options, PsfSource& source) : options_(options), source_(source) {}

  void restore(const Pictures& pictures, const RunOptions& run, Outcome& outcome,
               const std::function<bool(const Result&)>& record) override {
    const io::Image& input = pictures.input;
    if (source_.disagrees_with(input.voxel_size()))
      outcome.warnings.emplace_back("its voxel size is not that of the PSF, which is used as it is");
    const Shape shape = input.view().shape;
    const Psf& psf = source_.for_picture(shape);
    const bool per_channel =
        psf.shape.channels > 1 && shape.channels == 1 && psf.shape.channels == input.raster().size('C');
    for (Index part = 0; part < input.parts(); ++part) {
      const Key key{run.spacing, static_cast<bool>(run.release_pages), &psf,
                    per_channel ? channel_of(input, part) : -1};
      if (!plan_ || key != key_) {
        DeblurOptions options = options_;
        options.run = run;
        plan_.emplace(per_channel ? one_channel(psf, key.channel) : psf, options);
      }
      key_ = key;
      const Result result =
          (*plan_)(input.view(part), pictures.output.view(part), pictures.mask ? pictures.mask->view(part) : View{});
      outcome.recipes.push_back(*result.recipe);
      if (!record(result)) return;
    }
  }

 private:
  /// What a plan is made for.
  struct Key {
    Spacing spacing;
    bool on_disk;
    const Psf* psf;
    Index channel;
    bool operator==(const Key&) const = default;
  };

  const DeblurOptions& options_;
  PsfSource& source_;
  std::optional<Deblurrer> plan_;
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
    const Deblurrer checks_the_options(Psf{}, options);
    cli::PsfSource source(*arguments, console);
    const std::vector<cli::Job> jobs =
        cli::plan_jobs(*arguments, source.is_file() ? arguments->psf : "", arguments->save_psf);
    return cli::run_batch(*arguments, jobs, console,
                          [&] { return std::make_unique<cli::Deblurring>(options, source); });
  });
}
