#include "common/pictures.hpp"

#include <unistd.h>

#include "io/formats/format.hpp"
#include "io/metadata/imagej.hpp"
#include "io/metadata/ome.hpp"

namespace proxsplit::cli {

io::ReadOptions read_options_for(const Arguments& arguments, const Job& job) {
  const std::size_t memory =
      arguments.run.max_memory > 0 ? arguments.run.max_memory : sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  return {arguments.axes, std::max<std::size_t>(memory / 16, 1 << 20),
          std::filesystem::absolute(job.output).parent_path(), arguments.hdu};
}

std::optional<SampleType> requested_type(const std::string& depth, SampleType input) {
  if (depth.empty()) return std::nullopt;
  if (depth != "float") return depth == "8" ? SampleType::uint8 : SampleType::uint16;
  return input == SampleType::float32 || bytes_per_sample(input) < 4 ? SampleType::float32 : SampleType::float64;
}

io::Image room_for_result(const io::Image& input, SampleType stored) {
  // Rounded once: a result of another depth passes through floats.
  return input.blank_copy(stored == input.type() ? stored : *requested_type("float", input.type()));
}

bool is_scientific(const io::Image& image) {
  const io::Raster& raster = image.raster();
  const io::Metadata& metadata = raster.metadata;
  return (metadata.source != nullptr && metadata.source->can.scientific) || image.parts() > 1 ||
         io::is_ome(metadata.description) || io::is_imagej(metadata.description) ||
         (io::comes_from(metadata, "TIFF") && raster.colours == 1);
}

}  // namespace proxsplit::cli
