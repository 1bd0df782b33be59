// Scalar kernels between a picture and its cells: boxes that part it among them, each in a patch with a margin. The
// patches lie one after another, so that one call transforms them all.
#pragma once

#include "pixel/site.hpp"

namespace proxsplit::pixel {

/// Tables on the device, for one axis. A slot is a place in a row or column of patches: cell × length + offset.
struct CellAxis {
  int cells, length;
  /// For each slot: the place of the picture that it shows, negated less one in the margin.
  const int* places;
  /// For each place, from `firsts[place]` to before the next one's: how far its slots lie from the first patch's first
  /// sample. That in its own cell comes first.
  const int *firsts, *offsets;
  /// For each place, how far it is on the way from its cell's first corner to its last.
  Field fractions;

  template <class T>
  PIXEL T share(int place, bool of_last) const {
    return of_last ? fractions.as<T>()[place] : 1 - fractions.as<T>()[place];
  }
};

struct CellMap {
  CellAxis across, down;
  Grid picture;

  PIXEL Index slice() const { return Index{across.length} * down.length; }
};

/// Runs on the patches, with the slices of all of them along z.
struct CutCells {
  /// What fills a patch: all that it shows, its cell alone, or that weighted for one corner.
  enum Part { first_corner = 0, cell = 4, whole };
  Field out, in;
  CellMap map;
  int part;

  template <class T>
  PIXEL void at(const Point& p) const {
    const int depth = static_cast<int>(map.picture.nz);
    const int patch = static_cast<int>(p.z) / depth;
    const int shown_y = map.down.places[patch / map.across.cells * map.down.length + p.y];
    const int shown_x = map.across.places[patch % map.across.cells * map.across.length + p.x];
    const int y = shown_y < 0 ? ~shown_y : shown_y;
    const int x = shown_x < 0 ? ~shown_x : shown_x;
    const T* row = in.as<T>() + (static_cast<int>(p.z) % depth * map.picture.ny + y) * map.picture.nx;
    T value = part == whole || (shown_x | shown_y) >= 0 ? row[x] : T{0};
    if (part < cell) value *= map.across.share<T>(x, part % 2 == 1) * map.down.share<T>(y, part / 2 == 1);
    out.as<T>()[p.index] = value;
  }
};

/// Adds to each place all the slots that show it: the adjoint of cutting whole patches. Runs on the picture.
struct AddCells {
  Field out, in;
  CellMap map;

  template <class T>
  PIXEL void at(const Point& p) const {
    T sum = out.as<T>()[p.index];
    ROLLED for (int j = map.down.firsts[p.y]; j < map.down.firsts[p.y + 1]; ++j) {
      const T* row = in.as<T>() + p.z * map.slice() + map.down.offsets[j];
      ROLLED for (int i = map.across.firsts[p.x]; i < map.across.firsts[p.x + 1]; ++i) sum +=
          row[map.across.offsets[i]];
    }
    out.as<T>()[p.index] = sum;
  }
};

/// Interpolates between four sets of patches, one for each corner of the cells. Runs on the picture.
struct BlendCells {
  Field out;
  std::array<Field, 4> corners;
  CellMap map;

  template <class T>
  PIXEL void at(const Point& p) const {
    const Index slot =
        p.z * map.slice() + map.down.offsets[map.down.firsts[p.y]] + map.across.offsets[map.across.firsts[p.x]];
    const T u = map.across.fractions.as<T>()[p.x];
    const T top = corners[0].as<T>()[slot] * (1 - u) + corners[1].as<T>()[slot] * u;
    const T bottom = corners[2].as<T>()[slot] * (1 - u) + corners[3].as<T>()[slot] * u;
    out.as<T>()[p.index] = top + (bottom - top) * map.down.fractions.as<T>()[p.y];
  }
};

}  // namespace proxsplit::pixel
