#include "common/outputs.hpp"

#include "common/comparison.hpp"
#include "common/page.hpp"
#include "io/formats/format.hpp"

namespace proxsplit::cli {

bool is_copy(const Record& record, const io::Image& input, const Arguments& arguments) {
  const Job& job = record.job;
  const auto changes = [](const std::shared_ptr<const Recipe>& part) {
    return part->suits.task == detail::Task::deblur && part->capture.psf;
  };
  if (record.result->outcome == Outcome::restored || std::ranges::any_of(record.parts, changes)) return false;
  // With an empty mask and a file's name, inpaint is a converter.
  if (record.parts.front()->suits.task == detail::Task::inpaint && job.name.empty()) return false;
  const auto alike = [&](const char* ending) {
    return io::name_ends_with(job.input, ending) == io::name_ends_with(job.output, ending);
  };
  constexpr std::array variants{".gz", ".fz", ".btf", ".ome.tif", ".ome.tiff"};
  return io::format_of_name(job.output) == input.raster().metadata.source && std::ranges::all_of(variants, alike) &&
         arguments.depth.empty() && arguments.axes.empty() && !arguments.quality;
}

void write_result(const Pictures& pictures, std::optional<SampleType> wanted, const Arguments& arguments,
                  Record& record) {
  const Job& job = record.job;
  if (!job.save_mask.empty()) {
    make_folder_for(job.save_mask);
    io::write_image(job.save_mask, *pictures.mask);
  }
  if (!arguments.compare.empty() && !is_page(arguments.compare))
    io::write_image(arguments.compare, comparison_of(pictures, record));
  if (record.copied) return io::copy_whole_file(job.input, job.output);
  pictures.output.raster().metadata.history = history_line(record);
  if (arguments.quality) pictures.output.set_quality(*arguments.quality);
  io::write_image(job.output, pictures.output, wanted, &record.warnings);
}

}  // namespace proxsplit::cli
