// Serves bench/judge_cases.py, which describes the exchange, and bench/train_tracer.py. The picture's white is 1.
//
//   bench_candidates search PICTURE srgb|linear    writes the paths that the search would put before the judge
//   bench_candidates restore PICTURE srgb|linear   reads PSFs, and writes the judge's restoration with each
//   bench_candidates path PICTURE srgb|linear      reads a PSF, and writes the path that a search for one of its size finds
//   bench_candidates planes PICTURE srgb|linear    reads a path, and writes what the tracer would see of it
#include <iostream>

#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/polish.hpp"
#include "imaging/estimation/trails.hpp"
#include "proxsplit/io.hpp"

namespace {

using namespace proxsplit;
using namespace detail;

/// As doubles: its width, its height and its values.
void write(const Shape& shape, std::vector<double> values) {
  values.insert(values.begin(), {static_cast<double>(shape.width), static_cast<double>(shape.height)});
  std::cout.write(reinterpret_cast<const char*>(values.data()), std::ssize(values) * Index{sizeof(double)});
}

std::vector<double> read(Index count) {
  std::vector<double> values(count);
  std::cin.read(reinterpret_cast<char*>(values.data()), count * Index{sizeof(double)});
  return values;
}

std::optional<Psf> read_psf() {
  const std::vector<double> sides = read(2);
  if (!std::cin) return std::nullopt;
  const Shape shape{std::llround(sides[0]), std::llround(sides[1])};
  return Psf{shape, read(shape.size())};
}

void path(const Grey& grey) {
  Contest contest(grey, read_psf().value().shape.width + 8, [] {});
  const Psf found = contest.improved(contest.winner(PsfKind::shake)).psf;
  write(found.shape, found.values);
}

void planes(Workers& workers, const Grey& grey) {
  const std::optional<Array> seen = planes_for_tracer(workers, grey, trimmed(read_psf().value()));
  for (Index c = 0; seen && c < seen->shape().channels; ++c) write(seen->shape(), channel(*seen, c).to_vector());
}

void search(const Grey& grey) {
  const Index largest = longest_blur_in(grey);
  std::vector<Psf> paths;
  for (const Trail& trail : trails_in(grey, largest)) paths.push_back(trail.path);
  PathSearch search(grey, [] {});
  for (Attempt& attempt : attempts_up_to(largest)) {
    search.advance(attempt, 0);
    paths.push_back(search.polished(attempt, /*everywhere=*/false));
  }
  for (const Psf& path : paths) write(path.shape, path.values);
}

void restore(const Grey& grey) {
  const Judge judge(grey, longest_blur_in(grey));
  while (const std::optional<Psf> psf = read_psf()) write(grey.light.shape(), judge.restored(*psf).to_vector());
}

}  // namespace

int main(int count, char** words) try {
  require(count == 4, "usage: bench_candidates search|restore|path|planes PICTURE srgb|linear");
  const io::Image picture = io::read_image(words[2]);
  Photograph photograph{.input = {picture.view()}, .white = 1};
  if (std::string_view(words[3]) == "srgb") photograph.encoding.emplace();
  Workers workers({.context = {.device = "cpu", .threads = 1}});
  workers.prepare_for(photograph.input, picture.view());
  const Grey grey = grey_of(workers.first().transfer, photograph, all_of(picture.view().shape), 1);
  const std::string_view question = grey.light.empty() ? "" : words[1];
  if (question == "search") search(grey);
  if (question == "restore") restore(grey);
  if (question == "path") path(grey);
  if (question == "planes") planes(workers, grey);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
