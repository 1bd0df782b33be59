// Serves bench/prior_cases.py: restores a picture up to the trained prior's round, and writes the planes that its network
// would see, as floats.
//
//   bench_prior_planes PICTURE PSF srgb|linear
#include <iostream>

#include "imaging/deblur.hpp"
#include "imaging/priors/trained.hpp"
#include "imaging/solvers/restoration.hpp"
#include "proxsplit/io.hpp"

int main(int count, char** words) try {
  using namespace proxsplit;
  using namespace detail;
  require(count == 4, "usage: bench_prior_planes PICTURE PSF srgb|linear");
  const io::Image picture = io::read_image(words[1]);
  const Psf psf = io::read_psf(words[2]).psf;
  DeblurOptions options{.regularizer = Regularizer::trained, .run = {.context = {.device = "cpu", .threads = 1}}};
  if (std::string_view(words[3]) == "srgb") options.encoding.emplace();
  Recipe recipe = DeblurPlan(&psf, options).choose(Masked{picture.view()});
  recipe.prior.finish = Finish::none;
  Worker worker(Context(options.run.context), {});
  const Model model = observe(worker, {picture.view()}, Boundary::unknown, recipe).value();
  const Array planes = planes_for_prior(model, recipe, restore_piece({worker, {}, {}}, model, recipe, {}).picture);
  const BlurLayout& layout = model.observation->blur->layout();
  const Array frame = applied(window(planes.shape(), extents(layout.frame), layout.origin), planes);
  std::cout.write(reinterpret_cast<const char*>(frame.data<float>()), frame.size() * Index{sizeof(float)});
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
