// Deblurring and inpainting against the optima that Clarabel found.
#include "support/oracle.hpp"

namespace proxsplit::test {
namespace {

class Models : public OnBackend {
 protected:
  RunOptions run(const std::string& algorithm) const {
    return {.context = where(), .algorithm = algorithm, .tolerance = 2e-4, .intensity_scale = 1};
  }
  static Picture observed(const std::string& name) { return {stored_shape(name + ".shape"), stored(name + ".y")}; }
  static Psf psf(const std::string& name) {
    return normalized({stored_shape(name + ".psf_shape"), stored(name + ".psf")});
  }
  static double excess(const std::string& name, double objective) {
    return objective / stored(name + ".optimum")[0] - 1;
  }
  static Restored at_optimum(const std::string& name, Restored restored) {
    EXPECT_TRUE(restored.result.converged()) << name << " by " << restored.result.algorithm;
    EXPECT_LT(excess(name, restored.result.objective), 1e-3) << name << " by " << restored.result.algorithm;
    EXPECT_GT(excess(name, restored.result.objective), -1e-5) << name << " by " << restored.result.algorithm;
    return restored;
  }
  static Restored deblur_case(const std::string& name, DeblurOptions options) {
    options.weight = stored(name + ".weight")[0];
    return deblurred(observed(name), psf(name), options);
  }
  static Restored inpaint_case(const std::string& name, const InpaintOptions& options) {
    const Picture y = observed(name);
    Mask mask{y.shape};
    for (Index i = 0; i < y.shape.pixels(); ++i) mask.marks[i] = std::isnan(y.values[i]) ? 1 : 0;
    return inpainted(y, mask, options);
  }
  void solves(const std::string& name, const DeblurOptions& options) { at_optimum(name, deblur_case(name, options)); }

  const std::vector<std::pair<std::string, Boundary>> boundaries{
      {"periodic", Boundary::periodic}, {"reflect", Boundary::reflect}, {"unknown", Boundary::unknown}};
};
ON_ALL_BACKENDS(Models);

TEST_P(Models, TvDeblurringUnderEveryBoundary) {
  for (const auto& [edge, boundary] : boundaries) {
    for (const std::string& name : {edge, edge + "_row"}) {
      for (const char* algorithm : {"admm", "loris-verhoeven"}) {
        const Restored restored = at_optimum(name, deblur_case(name, {.boundary = boundary, .run = run(algorithm)}));
        if (boundary == Boundary::unknown) continue;  // its unknowns reach beyond the picture that comes back
        const auto count = static_cast<double>(restored.picture.shape.size());
        const double misfit =
            count *
            std::pow(10, -psnr(convolved(restored.picture, psf(name), boundary).values, observed(name).values) / 10);
        EXPECT_NEAR((misfit / 2 + 0.01 * total_variation(restored.picture)) / restored.result.objective, 1, 1e-5)
            << name;
      }
    }
  }
}

TEST_P(Models, EveryAlgorithmDeblursAndHoldsABox) {
  for (const std::string& algorithm : imaging_algorithms()) {
    solves("periodic", {.boundary = Boundary::periodic, .run = run(algorithm)});
    if (algorithm == "loris-verhoeven" || algorithm == "proximal-multipliers") continue;
    for (const auto& [edge, boundary] : boundaries) {
      if (boundary != Boundary::reflect && algorithm != "admm") continue;
      const Values x = at_optimum(edge + "_box",
                                  deblur_case(edge + "_box",
                                              {.boundary = boundary, .box = Bounds{0.25, 0.7}, .run = run(algorithm)}))
                           .picture.values;
      EXPECT_GE(*std::min_element(x.begin(), x.end()), 0.25) << algorithm;
      EXPECT_LE(*std::max_element(x.begin(), x.end()), 0.7) << algorithm;
    }
  }
}

TEST_P(Models, ChannelsVolumesNoisesAndRegularizers) {
  for (const char* algorithm : {"admm", "chambolle-pock"}) {
    const DeblurOptions plain{.boundary = Boundary::periodic, .run = run(algorithm)};
    const auto varied = [&](const std::function<void(DeblurOptions&)>& change) {
      DeblurOptions options = plain;
      change(options);
      return options;
    };
    solves("colour", {.run = run(algorithm)});
    solves("two_channels", plain);
    solves("dead_pixels", plain);
    solves("volume", varied([](auto& options) { options.run.spacing = {0.2, 0.2, 0.5}; }));
    solves("impulse", varied([](auto& options) { options.noise = Noise::impulse; }));
    solves("poisson", varied([](auto& options) { options.noise = Noise::poisson, options.background = 0.05; }));
    solves("anisotropic", varied([](auto& options) { options.regularizer = Regularizer::anisotropic; }));
    solves("huber", varied([](auto& options) { options.regularizer = Regularizer::huber; }));
    solves("hessian", varied([](auto& options) { options.regularizer = Regularizer::hessian; }));
    solves("tgv", varied([](auto& options) { options.regularizer = Regularizer::tgv; }));
  }
}

TEST_P(Models, Inpainting) {
  for (const char* name : {"holes", "holes_row", "holes_colour", "holes_volume"}) {
    const Restored restored = at_optimum(name, inpaint_case(name, {Regularizer::tv, run("auto")}));
    EXPECT_NEAR(total_variation(restored.picture) / restored.result.objective, 1, 1e-5) << name;
  }
  for (const char* algorithm :
       {"admm", "pdfp", "condat-vu", "pd3o", "generalized-chambolle-pock", "primal-dual-douglas-rachford"}) {
    at_optimum("holes", inpaint_case("holes", {Regularizer::tv, run(algorithm)}));
  }
  at_optimum("holes_anisotropic", inpaint_case("holes_anisotropic", {Regularizer::anisotropic, run("auto")}));
  at_optimum("holes_huber", inpaint_case("holes_huber", {Regularizer::huber, run("auto")}));
  at_optimum("holes_hessian", inpaint_case("holes_hessian", {Regularizer::hessian, run("auto")}));
  at_optimum("holes_tgv", inpaint_case("holes_tgv", {Regularizer::tgv, run("auto")}));
}

TEST_P(Models, TheGapIsNeverBelowTheExcessAndGetsSmall) {
  for (const int limit : {8, 40, 20000}) {
    RunOptions options = run("auto");
    options.gap = 2e-3;
    options.max_iterations = limit;
    const auto check = [&](const std::string& name, const Result& result) {
      EXPECT_GE(result.gap.value_or(HUGE_VAL), excess(name, result.objective))
          << name << " after " << result.iterations;
      EXPECT_TRUE(limit < 20000 || result.stop_reason == StopReason::gap) << name;
    };
    for (const auto& [edge, boundary] : boundaries) {
      check(edge, deblur_case(edge, {.boundary = boundary, .run = options}).result);
      check(edge + "_box",
            deblur_case(edge + "_box", {.boundary = boundary, .box = Bounds{0.25, 0.7}, .run = options}).result);
    }
    check("colour", deblur_case("colour", {.run = options}).result);
    for (const char* name : {"holes", "holes_colour"})
      check(name, inpaint_case(name, {Regularizer::tv, options}).result);
    options.algorithm = "loris-verhoeven";
    check("reflect", deblur_case("reflect", {.boundary = Boundary::reflect, .run = options}).result);
  }
}

TEST_P(Models, AnAlgorithmThatDoesNotFitNamesThoseThatDo) {
  EXPECT_FAILURE(InvalidArgument, Deblurrer(Psf{}, {.box = Bounds{}, .run = run("loris-verhoeven")}),
                 "pdfp, condat-vu, pd3o");
}

}  // namespace
}  // namespace proxsplit::test
