#include "imaging/estimation/trails.hpp"

#include <numeric>

#include "imaging/estimation/path.hpp"

namespace proxsplit::detail {
namespace {

struct Speck {
  int x, y;  ///< from the mark's centre
  float contrast, light;
};

/// A bright patch. Its contrasts have the norm 1.
struct Mark {
  std::vector<Speck> dots;
  int x, y;
  double energy, peak;
};

/// The least or the greatest value within a square around each pixel.
template <class Pick>
std::vector<double> extremes_of(std::vector<double> values, int width, Pick pick) {
  constexpr int reach = 6;  // a trail is narrower than the square
  const int height = static_cast<int>(values.size()) / width;
  for (const bool across : {true, false}) {
    const std::vector<double> before = values;
    for (int step = -reach; step <= reach; ++step) {
      const int dx = across ? step : 0;
      const int dy = across ? 0 : step;
      for (int y = std::max(0, -dy); y < std::min(height, height - dy); ++y) {
        for (int x = std::max(0, -dx); x < std::min(width, width - dx); ++x)
          values[y * width + x] = pick(values[y * width + x], before[(y + dy) * width + x + dx]);
      }
    }
  }
  return values;
}

/// A picture, and the same without its narrow lights.
struct Night {
  std::vector<double> values, ground;
  int width, height;
  double contrast(int i) const { return values[i] - ground[i]; }
};

/// `members` and two pixels around them.
Mark mark_of(const Night& night, const std::vector<int>& members) {
  std::array<double, 3> moments{};
  std::vector<int> grown;
  for (const int i : members) {
    const int row = i / night.width;
    moments = {moments[0] + night.contrast(i), moments[1] + night.contrast(i) * (i % night.width),
               moments[2] + night.contrast(i) * row};
    for (int near = 0; near < 25; ++near) {
      const int x = i % night.width + near % 5 - 2;
      const int y = row + near / 5 - 2;
      if (std::abs(near % 5 - 2) + std::abs(near / 5 - 2) <= 2 && x >= 0 && x < night.width && y >= 0 &&
          y < night.height)
        grown.push_back(y * night.width + x);
    }
  }
  std::ranges::sort(grown);
  grown.erase(std::unique(grown.begin(), grown.end()), grown.end());
  Mark mark{{},
            static_cast<int>(std::lround(moments[1] / moments[0])),
            static_cast<int>(std::lround(moments[2] / moments[0])),
            0,
            0};
  for (const int i : grown)
    mark.energy += std::pow(night.contrast(i), 2), mark.peak = std::max(mark.peak, night.contrast(i));
  for (const int i : grown) {
    // Decoded as a photograph usually is. That also thins the trail, which is as wide as its lamp.
    const double light = std::pow(night.values[i], 2.2) - std::pow(night.ground[i], 2.2);
    mark.dots.push_back({i % night.width - mark.x, i / night.width - mark.y,
                         static_cast<float>(night.contrast(i) / std::sqrt(mark.energy)), static_cast<float>(light)});
  }
  return mark;
}

/// The patches above a level that are neither specks, nor too large, nor far brighter than that.
void add_marks(const Night& night, double level, Index largest, std::vector<Mark>& marks) {
  std::vector<bool> seen(night.values.size());
  for (int seed = 0; seed < std::ssize(seen); ++seed) {
    if (seen[seed] || night.contrast(seed) <= level) continue;
    std::vector<int> members{seed};
    seen[seed] = true;
    std::array<int, 3> box{night.width, 0, 0};  // left, right, bottom
    double peak = 0;
    for (std::size_t next = 0; next < members.size(); ++next) {
      const int x = members[next] % night.width;
      const int y = members[next] / night.width;
      box = {std::min(box[0], x), std::max(box[1], x), std::max(box[2], y)};
      peak = std::max(peak, night.contrast(members[next]));
      for (int near = 0; near < 9; ++near) {
        const int i = std::clamp(y + near / 3 - 1, 0, night.height - 1) * night.width +
                      std::clamp(x + near % 3 - 1, 0, night.width - 1);
        if (seen[i] || night.contrast(i) <= level) continue;
        seen[i] = true;
        members.push_back(i);
      }
    }
    const int side = 1 + std::max(box[1] - box[0], box[2] - seed / night.width);
    if (side >= 6 && side <= largest && peak > 1.7 * level && peak < 4.5 * level)
      marks.push_back(mark_of(night, members));
  }
}

/// A mark on a grid, against which others are matched.
class Stamp {
 public:
  explicit Stamp(const Mark& mark) {
    for (const Speck& dot : mark.dots) reach_ = std::max({reach_, std::abs(dot.x), std::abs(dot.y)});
    values_.resize(static_cast<std::size_t>(side()) * side());
    for (const Speck& dot : mark.dots) values_[(dot.y + reach_) * side() + dot.x + reach_] = dot.contrast;
  }

  struct Match {
    double correlation;
    int dx, dy;
  };
  /// At the best small shift. With a sign of −1 the other is turned by half a circle.
  Match match(const Mark& other, int sign, int most) const {
    Match best{};
    for (int dy = -most; dy <= most; ++dy) {
      for (int dx = -most; dx <= most; ++dx) {
        float sum = 0;
        for (const Speck& dot : other.dots) {
          const int x = sign * dot.x + dx;
          const int y = sign * dot.y + dy;
          if (std::abs(x) <= reach_ && std::abs(y) <= reach_)
            sum += dot.contrast * values_[(y + reach_) * side() + x + reach_];
        }
        if (sum > best.correlation) best = {sum, dx, dy};
      }
    }
    return best;
  }

 private:
  int side() const { return 2 * reach_ + 1; }
  int reach_ = 0;
  std::vector<float> values_;
};

using Copies = std::vector<std::pair<Stamp::Match, const Mark*>>;

/// Itself and its closest copies elsewhere, if they are enough to believe in.
Copies copies_of(const Mark& mark, const std::vector<Mark>& marks) {
  const Stamp stamp(mark);
  // A blob or a straight edge is its own mirror image, and any picture is full of those.
  if (stamp.match(mark, -1, 4).correlation > 0.7) return {};
  Copies copies;
  for (const Mark& other : marks) {
    const bool elsewhere = std::max(std::abs(other.x - mark.x), std::abs(other.y - mark.y)) >= 6;
    if (!elsewhere || stamp.match(other, 1, 0).correlation < 0.4) continue;
    if (const Stamp::Match match = stamp.match(other, 1, 2); match.correlation > 0.8)
      copies.emplace_back(match, &other);
  }
  std::ranges::stable_sort(copies, std::greater(), [](const auto& copy) { return copy.first.correlation; });
  if (copies.size() < 4 || copies[3].first.correlation < 0.9) return {};
  // Letters recur too, but all equally bright.
  const auto [faint, bright] = std::ranges::minmax(copies, {}, [](const auto& copy) { return copy.second->peak; });
  if (bright.second->peak < 1.4 * faint.second->peak) return {};
  copies.resize(std::min<std::size_t>(copies.size(), 12));
  copies.emplace_back(Stamp::Match{1, 0, 0}, &mark);
  return copies;
}

}  // namespace

std::optional<Psf> find_trail(const Array& picture, Index largest) {
  Night night{
      picture.to_vector(), {}, static_cast<int>(picture.shape().width), static_cast<int>(picture.shape().height)};
  for (double& value : night.values) value = value > 0 ? value : 0;
  night.ground = extremes_of(extremes_of(night.values, night.width, [](double a, double b) { return std::min(a, b); }),
                             night.width, [](double a, double b) { return std::max(a, b); });
  std::vector<Mark> marks;
  for (const double level : {0.1, 0.2, 0.35}) add_marks(night, level, largest, marks);
  std::ranges::stable_sort(marks, std::greater(), &Mark::energy);
  marks.resize(std::min<std::size_t>(marks.size(), 150));
  Copies best;
  const auto agreement = [](const Copies& copies) {
    return std::accumulate(copies.begin(), copies.end(), 0.0,
                           [](double sum, const auto& copy) { return sum + copy.first.correlation - 0.7; });
  };
  for (const Mark& mark : marks) best = std::ranges::max(best, copies_of(mark, marks), {}, agreement);
  if (best.empty()) return std::nullopt;

  const Index reach = largest + 4;
  Psf trail{{2 * reach + 1, 2 * reach + 1}, std::vector<double>((2 * reach + 1) * (2 * reach + 1))};
  for (const auto& [match, mark] : best) {
    const double total = std::accumulate(mark->dots.begin(), mark->dots.end(), 0.0,
                                         [](double sum, const Speck& dot) { return sum + dot.light; });
    for (const Speck& dot : mark->dots)
      trail.values[(dot.y + match.dy + reach) * trail.shape.width + dot.x + match.dx + reach] += dot.light / total;
  }
  const double skirt = 0.2 * std::ranges::max(trail.values);
  for (double& value : trail.values) value = std::max(value - skirt, 0.0);
  return trimmed(tidied(std::move(trail)));
}

}  // namespace proxsplit::detail
