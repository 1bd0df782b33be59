// Compiled once per instruction set, with PROXSPLIT_CONVOLVE naming the function it defines. A register holds features
// of one place, so a sum's order never depends on which batch or thread the place falls to.
#include "cpu/convolution.hpp"

#include "cpu/lanes.hpp"

namespace proxsplit::cpu {
namespace {

using pixel::feature_group;
using pixel::Grid;
using pixel::Stride;

/// The features of a batch, by group and then by place, so that a product finds all places at fixed distances.
template <class T>
struct Matrix {
  static constexpr Index group_size = Index{places_in_batch} * feature_group;
  /// One cache line more than it needs, or Winograd's 36 would compete for the same few sets of the cache.
  static constexpr Index size = group_size * pixel::most_features / feature_group + 64 / sizeof(T);
  PIXEL static Index at(int place, int feature) {
    return feature / feature_group * group_size + Index{place} * feature_group + feature % feature_group;
  }
};

/// `Places` rows and `Registers` registers of columns of a product. The pointers are to the first of each.
template <class T, int Places, int Registers>
PIXEL void multiply_block(const T* left, const T* filters, int inputs, int outputs, T* product) {
  using V = Lanes<T>;
  std::array<std::array<V, Registers>, Places> sums{};
  for (int group = 0; group < inputs; group += feature_group, left += Matrix<T>::group_size) {
    SIMD for (int input = 0; input < feature_group; ++input, filters += outputs) {
      std::array<V, Registers> weights;
      UNROLL for (int r = 0; r < Registers; ++r) weights[r] = V::load(filters + r * V::count);
      UNROLL for (int place = 0; place < Places; ++place) {
        const V value = V::all(left[place * feature_group + input]);
        UNROLL for (int r = 0; r < Registers; ++r) sums[place][r] = sums[place][r] + value * weights[r];
      }
    }
  }
  UNROLL for (int place = 0; place < Places; ++place) {
    UNROLL for (int r = 0; r < Registers; ++r) sums[place][r].store(product + Matrix<T>::at(place, r * V::count));
  }
}

/// In blocks that fill the registers with sums: 24 of AVX-512's 32, and 12 of the others' 16.
template <class T>
[[gnu::noinline]] void multiply(const T* left, const T* filters, int inputs, int outputs, T* product) {
  constexpr int lanes = Lanes<T>::count;
  constexpr int registers = lanes == feature_group ? 3 : 2;
  constexpr int places = places_in_batch / 2;
  const auto columns = [&]<int Places, int Registers>(int first) {
    for (int place = 0; place < places_in_batch; place += Places) {
      multiply_block<T, Places, Registers>(left + Matrix<T>::at(place, 0), filters + first, inputs, outputs,
                                           product + Matrix<T>::at(place, first));
    }
  };
  if constexpr (lanes == feature_group) {
    if (outputs == lanes) return columns.template operator()<places_in_batch, 1>(0);
    if (outputs == 2 * lanes) return columns.template operator()<places_in_batch, 2>(0);
    if (outputs == 4 * lanes) return columns.template operator()<places, 4>(0);
  }
  for (int first = 0; first < outputs; first += registers * lanes)
    columns.template operator()<places, registers>(first);
}

template <class V>
using Six = std::array<V, winograd_side>;

template <class V>
PIXEL Six<V> to_winograd(const Six<V>& d) {
  const V two = V::all(2), four = V::all(4), five = V::all(5);
  const V even = d[4] - four * d[2], odd = d[3] - four * d[1], far_even = d[4] - d[2], far_odd = d[3] - d[1];
  return {four * d[0] - five * d[2] + d[4], even + odd, even - odd, far_even + two * far_odd, far_even - two * far_odd,
          four * d[1] - five * d[3] + d[5]};
}

template <class V>
PIXEL std::array<V, winograd_tile> from_winograd(const Six<V>& m) {
  const V even = m[1] + m[2], odd = m[1] - m[2], far_even = m[3] + m[4], far_odd = m[3] - m[4];
  return {m[0] + even + far_even, odd + V::all(2) * far_odd, even + V::all(4) * far_even,
          odd + V::all(8) * far_odd + m[5]};
}

template <class T>
class Batch {
 public:
  Batch(const pixel::Convolution& layer, Grid grid)
      : layer_(layer), grid_(grid), places_(places_of(layer.shape.stride, grid)) {}

  void run(Index batch) {
    first_ = batch * places_in_batch;
    switch (layer_.shape.stride) {
      case Stride::same: return same();
      case Stride::halving: return halving();
      case Stride::doubling: return doubling();
    }
  }

 private:
  using V = Lanes<T>;
  static constexpr int positions = winograd_side * winograd_side;

  /// The last batch repeats its last place when it reads.
  template <class Visit>
  PIXEL void for_each_place(bool reading, Visit visit) const {
    for (int place = 0; place < places_in_batch && (reading || first_ + place < places_.size()); ++place) {
      const Index number = first_ + place < places_.size() ? first_ + place : places_.size() - 1;
      visit(place, number % places_.nx, number / places_.nx);
    }
  }

  PIXEL void finish(V sum, Index element) const {
    if (layer_.added) sum = sum + V::load(layer_.added.as<T>() + element);
    (layer_.rectifies ? greatest(sum, V::all(0)) : sum).store(layer_.out.as<T>() + element);
  }

  void same() {
    const auto [stride, inputs, outputs] = layer_.shape;
    for_each_place(true, [&](int place, Index x, Index y) {
      const Index left = winograd_tile * x - 1;
      const Index top = winograd_tile * y - 1;
      const bool inside = left >= 0 && top >= 0 && left + winograd_side <= grid_.nx && top + winograd_side <= grid_.ny;
      inside ? read_tile<false>(place, left, top) : read_tile<true>(place, left, top);
    });
    for (Index i = 0; i < positions; ++i) {
      multiply(&left_[i * Matrix<T>::size], layer_.filters.as<T>() + i * inputs * outputs, inputs, outputs,
               &product_[i * Matrix<T>::size]);
    }
    for_each_place(false,
                   [&](int place, Index x, Index y) { write_tile(place, winograd_tile * x, winograd_tile * y); });
  }

  template <bool AtEdge>
  void read_tile(int place, Index left, Index top) {
    const Index inputs = layer_.shape.inputs;
    const T* const in = layer_.in.as<T>();
    const Grid grid = grid_;
    for (int feature = 0; feature < inputs; feature += V::count) {
      Six<Six<V>> rows;
      UNROLL for (int dy = 0; dy < winograd_side; ++dy) {
        UNROLL for (int dx = 0; dx < winograd_side; ++dx) {
          const Index x = left + dx, y = top + dy;
          const bool outside = AtEdge && (x < 0 || y < 0 || x >= grid.nx || y >= grid.ny);
          rows[dy][dx] = outside ? V::all(0) : V::load(in + (y * grid.nx + x) * inputs + feature);
        }
        rows[dy] = to_winograd(rows[dy]);
      }
      T* const to = &left_[Matrix<T>::at(place, feature)];
      UNROLL for (int dx = 0; dx < winograd_side; ++dx) {
        const Six<V> column =
            to_winograd<V>({rows[0][dx], rows[1][dx], rows[2][dx], rows[3][dx], rows[4][dx], rows[5][dx]});
        UNROLL for (int dy = 0; dy < winograd_side; ++dy) {
          column[dy].store(to + (dy * winograd_side + dx) * Matrix<T>::size);
        }
      }
    }
  }

  void write_tile(int place, Index left, Index top) const {
    const int outputs = layer_.shape.outputs;
    const Grid grid = grid_;
    for (int feature = 0; feature < outputs; feature += V::count) {
      const T* const from = &product_[Matrix<T>::at(place, feature)];
      Six<std::array<V, winograd_tile>> columns;
      UNROLL for (int dx = 0; dx < winograd_side; ++dx) {
        Six<V> column;
        UNROLL for (int dy = 0; dy < winograd_side; ++dy) {
          column[dy] = V::load(from + (dy * winograd_side + dx) * Matrix<T>::size);
        }
        columns[dx] = from_winograd(column);
      }
      for (int dy = 0; dy < winograd_tile && top + dy < grid.ny; ++dy) {
        const auto row = from_winograd<V>(
            {columns[0][dy], columns[1][dy], columns[2][dy], columns[3][dy], columns[4][dy], columns[5][dy]});
        UNROLL for (int dx = 0; dx < winograd_tile; ++dx) {
          if (left + dx < grid.nx) finish(row[dx], ((top + dy) * grid.nx + left + dx) * outputs + feature);
        }
      }
    }
  }

  /// The number of a corner's pixel on the larger grid.
  PIXEL Index corner_of(Index x, Index y, int corner) const {
    return (2 * y + corner / 2) * 2 * grid_.nx + 2 * x + corner % 2;
  }
  PIXEL void read_pixel(int place, Index number, int first) {
    const int inputs = layer_.shape.inputs;
    for (int feature = 0; feature < inputs; feature += V::count)
      V::load(layer_.in.as<T>() + number * inputs + feature).store(&left_[Matrix<T>::at(place, first + feature)]);
  }
  PIXEL void write_pixel(int place, Index number) const {
    const int outputs = layer_.shape.outputs;
    for (int feature = 0; feature < outputs; feature += V::count)
      finish(V::load(&product_[Matrix<T>::at(place, feature)]), number * outputs + feature);
  }

  void halving() {
    const int inputs = layer_.shape.inputs;
    for_each_place(true, [&](int place, Index x, Index y) {
      for (int corner = 0; corner < 4; ++corner) read_pixel(place, corner_of(x, y, corner), corner * inputs);
    });
    multiply(left_.data(), layer_.filters.as<T>(), 4 * inputs, layer_.shape.outputs, product_.data());
    for_each_place(false, [&](int place, Index x, Index y) { write_pixel(place, y * grid_.nx + x); });
  }

  void doubling() {
    const auto [stride, inputs, outputs] = layer_.shape;
    for_each_place(true, [&](int place, Index x, Index y) { read_pixel(place, y * grid_.nx + x, 0); });
    for (int corner = 0; corner < 4; ++corner) {
      multiply(left_.data(), layer_.filters.as<T>() + corner * inputs * outputs, inputs, outputs, product_.data());
      for_each_place(false, [&](int place, Index x, Index y) { write_pixel(place, corner_of(x, y, corner)); });
    }
  }

  const pixel::Convolution layer_;
  const Grid grid_, places_;
  Index first_ = 0;
  alignas(64) std::array<T, positions * Matrix<T>::size> left_, product_;
};

template <class T>
void convolve(const pixel::Convolution& layer, Grid grid, Index first, Index end) {
  Batch<T> batch(layer, grid);
  for (Index number = first; number < end; ++number) batch.run(number);
}

}  // namespace

void PROXSPLIT_CONVOLVE(const pixel::Convolution& layer, Grid grid, Index first, Index end) {
  convolve<float>(layer, grid, first, end);
}
#ifdef PROXSPLIT_DOUBLE
void double_convolve(const pixel::Convolution& layer, Grid grid, Index first, Index end) {
  convolve<double>(layer, grid, first, end);
}
#endif

}  // namespace proxsplit::cpu
