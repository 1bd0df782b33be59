// The CPU's one blocking scheme. Sweeps over the same grid advance together, each a few rows behind the one before,
// so that a row passes through all of them while it is in cache. Threads take bands of rows. Near the seams between
// bands, where a sweep would need the neighbour's rows, it stops short; a second phase closes the seams. In a volume,
// slices take the place of rows.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cpu/rows.hpp"
#include "cpu/thread_pool.hpp"

namespace proxsplit::cpu {

/// One pass over a grid. It writes only the rows it is given.
struct Sweep {
  Grid grid;
  std::function<void(Patch patch, int thread)> run;
  pixel::Reach reach{};
  bool local = true;       ///< reads nothing but rows within its reach, which lets it join a wavefront
  Index rows_at_once = 0;  ///< it takes only whole rows, and fewer than these cost as much; 0 for any patch
  Index row_cost = 0;      ///< in pixels; 0 for the width of the grid
};

/// A split of a grid into tasks. It does not depend on the number of threads, so neither do sums.
class Patches {
 public:
  explicit Patches(const Sweep& sweep);
  Index size() const { return row_groups_ * pieces_; }
  Patch operator[](Index task) const;

 private:
  Grid grid_;
  Index pieces_, rows_per_group_, row_groups_;
};

/// Has the effect of running the sweeps one after the other.
void run_sweeps(ThreadPool& pool, std::span<const Sweep> sweeps);

}  // namespace proxsplit::cpu
