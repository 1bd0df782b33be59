#include "imaging/holes/dust.hpp"

#include "imaging/cancelling.hpp"
#include "imaging/planes.hpp"
#include "imaging/priors/texture.hpp"

namespace proxsplit::detail {
namespace {

/// Log-odds are kept as bytes, with so many steps to one, from `least_odds` up. 0 is for no dust.
constexpr double steps_of_odds = 16;
constexpr double least_odds = -1;

void store_odds(Worker& worker, ConstView picture, double white, const Tile& tile, View odds) {
  Array samples = worker.transfer.load({picture.region(tile.outer)});
  samples = where(samples, -HUGE_VAL, Array(1 / white * samples), 0.0);
  clamp(samples, 0, 1, samples);
  const Array planes = Array::uninitialized(worker.context, samples.shape().with_channels(dust_shape.inputs));
  as_opponents(samples, planes.part(0, samples.shape().with_channels(3)));
  channel(planes, 3).fill(1);  // for the biases that the network lacks
  Array found = steps_of_odds / 255 * worker.network(dust_shape, dust_weights())(planes);
  clamp(found, 0, 1, found, -least_odds * steps_of_odds / 255);
  worker.transfer.store(found, tile.inner_offset(), odds.region(tile.inner), odds.type);
}

double highest_odds(const Blot& speck, const HostMask& odds) {
  std::uint8_t highest = 0;
  for (const Run& run : speck.runs)
    highest = std::max(highest, *std::max_element(odds.row(run.y) + run.first, odds.row(run.y) + run.end));
  return least_odds + highest / steps_of_odds;
}

}  // namespace

HostMask dust_in(Workers& workers, ConstView picture, double white, double sensitivity) {
  constexpr Index margin = 2L * UNet::period;
  // Each tile costs a GPU a wait. On the CPU they are what threads share.
  constexpr double for_large_tiles = 2e9;
  const Index side =
      (workers.first().context.is_cuda() && workers.budget() > for_large_tiles ? 320L : 40L) * UNet::period;
  const Region all = all_of(picture.shape);
  std::vector<Tile> tiles;
  for (Index y = 0; y < all.extent[1]; y += side) {
    for (Index x = 0; x < all.extent[0]; x += side) {
      const Region inner = grown({{x, y, 0}, {side, side, 1}}, 0, all);
      tiles.push_back({grown(inner, margin, all), inner});
    }
  }
  const HostMask odds(picture.shape);
  workers.run_each(tiles.size(), [&](Worker& worker, std::size_t number) {
    if (!wants_more(workers.options())) throw Cancelled();
    store_odds(worker, picture, white, tiles[number], odds.view());
    return Result{};
  });
  // A speck is taken or left whole, by its most certain pixel.
  const double needed = 2.5 - 2 * std::log2(sensitivity);
  const std::vector<Blot> specks = blots_in(workers.first().transfer, odds.view()).value_or(std::vector<Blot>());
  HostMask dust(picture.shape);
  for (const Blot& speck : specks) {
    if (highest_odds(speck, odds) < needed) continue;
    for (const Run& run : speck.runs) {
      // A pixel more all round, for its soft edge.
      const Region edged = grown({{run.first, run.y, 0}, {run.end - run.first, 1, 1}}, 1, all);
      const pixel::Box box = box_of(edged.origin, edged.extent);
      for (int y = box.y0; y < box.y1; ++y) dust.mark(y == run.y ? Run{y, box.x0, box.x1} : Run{y, run.first, run.end});
    }
  }
  return dust;
}

}  // namespace proxsplit::detail
