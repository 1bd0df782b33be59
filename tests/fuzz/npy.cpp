#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  const io::Descriptor memory(memfd_create("npy", 0));
  must(write(memory.get(), input.data(), input.size()) == std::ssize(input));
  io::Notes notes;
  const io::Raster raster = io::read_npy(io::InputFile(detail::text("/proc/self/fd/", memory.get())), {}, notes);
  std::vector<double> row;
  io::get_numbers(raster.plane(raster.planes() - 1), raster.size('Y') - 1, row);
  must(std::ssize(row) == raster.size('X') * raster.size('S'));
}
