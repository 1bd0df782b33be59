#include <sys/mman.h>
#include <unistd.h>

#include "fuzz.hpp"
#include "io/video.hpp"

void parse(const std::string& input) {
  using namespace proxsplit;
  const io::Descriptor memory(memfd_create("ser", 0));
  must(write(memory.get(), input.data(), input.size()) == std::ssize(input));
  io::Notes notes;
  const std::unique_ptr<io::Video> video = io::open_ser(io::InputFile(memory.get()), notes);
  const io::Raster last = video->frame(video->frames() - 1);
  must(video->frames() * last.size('X') * last.size('Y') <= std::ssize(input));
}
