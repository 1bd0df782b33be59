#include "common/batch.hpp"
#include "core/engine.hpp"

namespace proxsplit::cli {
namespace {

class Inpainting final : public Restorer {
 public:
  explicit Inpainting(const InpaintArguments& arguments) : arguments_(arguments) {}

  void restore(const Pictures& pictures, const RunOptions& run, Outcome& outcome,
               const std::function<bool(const Result&)>& record) override {
    const std::pair key(run.spacing, static_cast<bool>(run.release_pages));
    if (!plan_ || key != key_) plan_.emplace(InpaintOptions{arguments_.regularizer, run});
    key_ = key;
    double filled = 0;
    for (Index part = 0; part < pictures.input.parts(); ++part) {
      const Result result = (*plan_)(pictures.input.view(part), pictures.output.view(part), pictures.mask->view(part));
      filled += result.filled / static_cast<double>(pictures.input.parts());
      if (!record(result)) return;
    }
    if (arguments_.mask == "alpha") io::make_opaque(pictures.output, *pictures.mask);
    if (filled > 0.6) {
      outcome.warnings.push_back(detail::text(std::floor(100 * filled),
                                              "% of the picture is filled; if the mask is inverted, ",
                                              arguments_.mask_options.invert ? "leave out" : "add", " --invert-mask"));
    }
  }

 private:
  const InpaintArguments& arguments_;
  std::optional<Inpainter> plan_;
  std::pair<Spacing, bool> key_;
};

}  // namespace
}  // namespace proxsplit::cli

int main(int count, char** words) {
  using namespace proxsplit;
  return cli::run_command("inpaint", [&](cli::Console& console) {
    const auto arguments = cli::parse_inpaint_arguments(count, words);
    if (!arguments) return 0;
    console.set_quiet(arguments->quiet);
    const Inpainter checks_the_options({arguments->regularizer, arguments->run});
    return cli::run_batch(*arguments, cli::plan_jobs(*arguments, "", ""), console,
                          [&] { return std::make_unique<cli::Inpainting>(*arguments); });
  });
}
