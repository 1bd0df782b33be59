// Netpbm files, and the sniffing of every format's first bytes.
#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  const io::Descriptor memory(memfd_create("netpbm", 0));
  must(write(memory.get(), input.data(), input.size()) == std::ssize(input));
  const io::InputFile file(memory.get());
  const io::Format* format = io::format_of_content(file);
  if (format == nullptr || format->read != io::read_netpbm) return;
  io::Notes notes;
  const io::Raster raster = format->read(file, {}, notes);
  must(raster.size('X') * raster.size('Y') <= 8 * file.size());
}
