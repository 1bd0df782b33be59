// Transposing a square of one register a side.
#pragma once

#include <utility>

#include "cpu/lanes.hpp"

namespace proxsplit::cpu {
namespace {  // NOLINT(cert-dcl59-cpp): one copy per instruction set

template <class T>
using Square = std::array<Lanes<T>, Lanes<T>::count>;

/// Processors shuffle cheaply either within 16-byte blocks or by whole blocks.
template <class T>
constexpr int block_lanes = 16 / sizeof(T);

// Which lane of two registers laid end to end goes to lane i.
template <class T, int Half>
constexpr int zipped_within_blocks(int i) {
  constexpr int block = block_lanes<T>;
  return i % 2 * Lanes<T>::count + i / block * block + Half * block / 2 + i % block / 2;
}
template <class T, int Parity>
constexpr int every_other_block(int i) {
  constexpr int block = block_lanes<T>;
  return (i / block * 2 + Parity) * block + i % block;
}

template <auto Pick, class T, std::size_t... I>
PIXEL Lanes<T> shuffled(Lanes<T> a, Lanes<T> b, std::index_sequence<I...> /*lanes*/) {
  return {__builtin_shufflevector(a.v, b.v, Pick(static_cast<int>(I))...)};
}

template <class T>
PIXEL void transpose(Square<T>& square) {
  constexpr int side = Lanes<T>::count;
  constexpr int block = block_lanes<T>;
  constexpr auto lanes = std::make_index_sequence<side>{};
  UNROLL for (int round = 1; round < block; round *= 2) {
    const Square<T> old = square;
    UNROLL for (int i = 0; i < side / 2; ++i) {
      const int from = i / (block / 2) * block + i % (block / 2);
      square[2 * i] = shuffled<zipped_within_blocks<T, 0>>(old[from], old[from + block / 2], lanes);
      square[2 * i + 1] = shuffled<zipped_within_blocks<T, 1>>(old[from], old[from + block / 2], lanes);
    }
  }
  UNROLL for (int round = block; round < side; round *= 2) {
    const Square<T> old = square;
    UNROLL for (int i = 0; i < side / 2; ++i) {
      const int from = i / block * 2 * block + i % block;
      square[i] = shuffled<every_other_block<T, 0>>(old[from], old[from + block], lanes);
      square[i + side / 2] = shuffled<every_other_block<T, 1>>(old[from], old[from + block], lanes);
    }
  }
}

}  // namespace
}  // namespace proxsplit::cpu
