// Shows the inside of the library to the scripts that train and time its networks; bench/inside.py is the other end.
//
//   bench_inside QUESTION PICTURE srgb|linear
//
// The picture's white is 1. PSFs come in and planes go out as doubles: the width, the height, and the values.
#include <iostream>

#include "imaging/deblur.hpp"
#include "imaging/estimation/contest.hpp"
#include "imaging/estimation/path.hpp"
#include "imaging/estimation/polish.hpp"
#include "imaging/estimation/trails.hpp"
#include "imaging/priors/trained.hpp"
#include "imaging/solvers/restoration.hpp"
#include "imaging/stopwatch.hpp"
#include "proxsplit/io.hpp"

namespace {

using namespace proxsplit;
using namespace detail;

void write(const Shape& shape, std::vector<double> values) {
  values.insert(values.begin(), {static_cast<double>(shape.width), static_cast<double>(shape.height)});
  std::cout.write(reinterpret_cast<const char*>(values.data()), std::ssize(values) * Index{sizeof(double)});
}
void write(const Psf& psf) { write(psf.shape, psf.values); }
void write(const Array& planes) {
  for (Index c = 0; c < planes.shape().channels; ++c) write(planes.shape(), channel(planes, c).to_vector());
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

/// The paths that the search would put before the judge.
void write_candidates(const Grey& grey) {
  const Index largest = longest_blur_in(grey);
  for (const Trail& trail : trails_in(grey, largest)) write(trail.path);
  PathSearch search(grey, [] {});
  for (Attempt& attempt : attempts_up_to(largest)) {
    search.advance(attempt, 0);
    write(search.polished(attempt, /*everywhere=*/false));
  }
}

/// The judge's restoration with each PSF.
void write_rough_restorations(const Grey& grey) {
  const Judge judge(grey, longest_blur_in(grey));
  while (const std::optional<Psf> psf = read_psf()) write(judge.restored(*psf));
}

/// What the search finds before it is polished, when it is told about how long the PSF is.
void write_path(const Grey& grey, const Psf& psf) {
  Contest contest(grey, psf.shape.width + 8, [] {});
  write(contest.improved(contest.winner(PsfKind::shake)).psf);
}

void write_planes_for_prior(Workers& workers, const Photograph& photograph, const Psf& psf) {
  const DeblurOptions options{
      .regularizer = Regularizer::trained, .run = workers.options(), .encoding = photograph.encoding};
  Recipe recipe = DeblurPlan(&psf, options).choose(photograph.input);
  recipe.prior.finish = Finish::none;
  const Model model = observe(workers.first(), photograph.input, Boundary::unknown, recipe).value();
  const Array planes =
      planes_for_prior(model, recipe, restore_piece({workers.first(), {}, {}}, model, recipe, {}).picture);
  const BlurLayout& layout = model.observation->blur->layout();
  write(part_of(planes, layout.origin, extents(layout.frame)));
}

/// The least seconds that the prior's network takes for planes of the picture's size.
void write_seconds(Worker& worker, const Shape& picture) {
  const Array planes = random_normal(worker.context, picture.with_channels(prior_shape.inputs), 1);
  double least = HUGE_VAL;
  for (int run = 0; run < 4; ++run) {
    const Stopwatch stopwatch;
    worker.network(prior_shape, prior_weights())(planes);
    least = std::min(least, stopwatch.seconds());
  }
  write({}, {least});
}

void answer(std::string_view question, Workers& workers, const Photograph& photograph) {
  const Shape& shape = photograph.input.picture.shape;
  if (question == "prior") return write_planes_for_prior(workers, photograph, read_psf().value());
  if (question == "seconds") return write_seconds(workers.first(), shape);
  const Grey grey = grey_of(workers.first().transfer, photograph, all_of(shape), 1);
  if (grey.light.empty()) return;
  if (question == "candidates") return write_candidates(grey);
  if (question == "rough") return write_rough_restorations(grey);
  if (question == "path") return write_path(grey, read_psf().value());
  if (question == "polished") return write(polished(workers, grey, trimmed(read_psf().value()), [] {}));
  require(question == "tracer", "ask for prior, seconds, candidates, rough, path, polished or tracer");
  if (const auto planes = planes_for_tracer(workers, grey, trimmed(read_psf().value()))) write(*planes);
}

}  // namespace

int main(int count, char** words) try {
  require(count == 4, "usage: bench_inside QUESTION PICTURE srgb|linear");
  const io::Image picture = io::read_image(words[2]);
  Photograph photograph{.input = {picture.view()}, .white = 1};
  if (std::string_view(words[3]) == "srgb") photograph.encoding.emplace();
  Workers workers({.context = {.device = "cpu", .threads = 1}});
  workers.prepare_for(photograph.input, picture.view());
  answer(words[1], workers, photograph);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
