// Serves bench/judge_cases.py, which describes the exchange. The picture is a grey one with white at 1.
//
//   bench_candidates search PICTURE srgb|linear    writes the paths that the search would put before the judge
//   bench_candidates restore PICTURE srgb|linear   reads PSFs, and writes the judge's restoration with each
#include <iostream>

#include "imaging/estimation/contest.hpp"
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
  for (std::vector<double> sides = read(2); std::cin; sides = read(2)) {
    const Shape shape{std::llround(sides[0]), std::llround(sides[1])};
    write(grey.light.shape(), judge.restored({shape, read(shape.size())}).to_vector());
  }
}

}  // namespace

int main(int count, char** words) try {
  require(count == 4, "usage: bench_candidates search|restore PICTURE srgb|linear");
  const io::Image picture = io::read_image(words[2]);
  Photograph photograph{.input = {picture.view()}, .white = 1};
  if (std::string_view(words[3]) == "srgb") photograph.encoding.emplace();
  Transfer transfer(Context({.device = "cpu", .threads = 1}), {});
  const Grey grey = grey_of(transfer, photograph, all_of(picture.view().shape), 1);
  if (!grey.light.empty()) std::string_view(words[1]) == "search" ? search(grey) : restore(grey);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
