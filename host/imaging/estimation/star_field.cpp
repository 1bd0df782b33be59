#include "imaging/estimation/star_field.hpp"

#include <numeric>

#include "imaging/inspect/least_squares.hpp"
#include "imaging/psf/field.hpp"

namespace proxsplit::detail {
namespace {

constexpr std::size_t quadratic = 6;
using Monomials = std::vector<double>;

Monomials terms_at(double x, double y, std::size_t count) {
  Monomials terms{1, x, y, x * x, x * y, y * y};
  terms.resize(count);
  return terms;
}

/// The fit at any place is a weighted mean of the sources.
class Surface {
 public:
  Surface(const std::vector<Stamp>& sources, const Shape& picture, std::size_t count)
      : sources_(sources), equations_(count) {
    double total = 0;
    for (const Stamp& source : sources) {
      const auto from_middle = [&](int a) {
        return 2 * static_cast<double>(source.place[a]) / static_cast<double>(extents(picture)[a] - 1) - 1;
      };
      terms_.push_back(terms_at(from_middle(0), from_middle(1), count));
      equations_.add(terms_.back(), 0, source.weight());
      total += source.weight();
    }
    for (std::size_t i = 1; i < count; ++i) equations_.at(i, i) += 1e-3 * total;  // for corners with no source
  }

  std::vector<double> shares_at(const Monomials& terms) const {
    const Monomials solved = equations_.solved_for(terms);
    std::vector<double> shares;
    for (std::size_t i = 0; i < sources_.size(); ++i)
      shares.push_back(sources_[i].weight() * std::inner_product(solved.begin(), solved.end(), terms_[i].begin(), 0.0));
    return shares;
  }

  Psf blend_of(const std::vector<double>& shares) const {
    Psf blend{sources_.front().psf.shape, std::vector<double>(sources_.front().psf.values.size())};
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      for (std::size_t k = 0; k < blend.values.size(); ++k) blend.values[k] += shares[i] * sources_[i].psf.values[k];
    }
    return blend;
  }

  /// For each source, its weighted squared distance from the fit to all the others.
  std::vector<double> surprises() const {
    std::vector<double> surprises;
    for (std::size_t i = 0; i < sources_.size(); ++i) {
      const std::vector<double> shares = shares_at(terms_[i]);
      const std::vector<double> fitted = blend_of(shares).values;
      double squares = 0;
      for (std::size_t k = 0; k < fitted.size(); ++k) squares += std::pow(fitted[k] - sources_[i].psf.values[k], 2);
      surprises.push_back(sources_[i].weight() * squares / std::pow(std::max(1 - shares[i], 1e-3), 2));
    }
    return surprises;
  }

  /// Without what does not stand above its noise.
  Psf psf_at(double x, double y) const {
    const std::vector<double> shares = shares_at(terms_at(x, y, terms_.front().size()));
    double variance = 0;
    for (std::size_t i = 0; i < sources_.size(); ++i) variance += std::pow(shares[i] * sources_[i].noise, 2);
    Psf psf = blend_of(shares);
    const double faint = std::min(2 * std::sqrt(variance), 0.5 * std::ranges::max(psf.values));
    for (double& value : psf.values) value = value > faint ? value : 0;
    return psf;
  }

 private:
  const std::vector<Stamp>& sources_;
  std::vector<Monomials> terms_;
  NormalEquations equations_;
};

double median_of(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

}  // namespace

std::optional<Psf> field_of_points(const std::vector<Stamp>& sources, const Shape& picture, bool insists) {
  if (sources.size() < 2 * quadratic) return std::nullopt;
  // Galaxies and pairs fit no smooth field.
  const std::vector<double> surprises = Surface(sources, picture, quadratic).surprises();
  const double most_surprise = 12 * median_of(surprises);
  std::vector<Stamp> points;
  for (std::size_t i = 0; i < sources.size(); ++i) {
    if (surprises[i] <= most_surprise) points.push_back(sources[i]);
  }
  const Surface surface(points, picture, quadratic);
  const double left = median_of(surface.surprises()) / median_of(Surface(points, picture, 1).surprises());
  constexpr double most_left = 0.7;
  if (!insists && !(left < most_left)) return std::nullopt;
  const Index nodes = picture.depth > 1 ? 3 : 7;
  return field_of(nodes, nodes, [&](double x, double y) { return surface.psf_at(x, y); });
}

}  // namespace proxsplit::detail
