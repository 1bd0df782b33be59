// ImageJ, OME and tifffile descriptions: what is read must survive being written.
#include "fuzz.hpp"
#include "io/metadata/axes.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  constexpr Index pages = 6;
  const io::Axes page{{'Y', 2}, {'X', 3}};
  io::Metadata metadata{.resolution = {1, 1}, .description = input.substr(0, input.find('\0'))};
  const io::Stack stack = io::parse_stack(metadata, page, pages);
  must(io::checked_bytes(stack.axes, SampleType::uint8) == pages);
  for (const Index index : stack.pages) must(index >= 0 && index < pages);

  io::Axes axes = stack.axes;
  axes.insert(axes.end(), page.begin(), page.end());
  io::Raster raster(SampleType::uint8, axes, {});
  raster.metadata = metadata;
  metadata.description = io::describe_stack(raster, stack.axes);
  must(io::checked_bytes(io::parse_stack(metadata, page, pages).axes, SampleType::uint8) == pages);
}
