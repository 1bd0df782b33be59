#include <algorithm>
#include <numeric>

#include "core/engine.hpp"
#include "proxsplit/operators.hpp"

namespace proxsplit {

using namespace detail;

namespace {

std::shared_ptr<void> upload_indices(const Context& context, const std::vector<Index>& indices) {
  auto memory = Engine::allocate(context, indices.size() * sizeof(Index));
  engine(context).backend().upload(memory.get(), indices.data(), indices.size() * sizeof(Index));
  return memory;
}

Operator::Map compressed_rows_product(const Context& context, Index rows, std::vector<MatrixEntry>& entries) {
  std::ranges::stable_sort(entries, {}, &MatrixEntry::row);
  std::vector<Index> starts(rows + 1);
  std::vector<Index> columns;
  std::vector<double> values;
  for (const MatrixEntry& entry : entries) {
    ++starts[entry.row + 1];
    columns.push_back(entry.column);
    values.push_back(entry.value);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return [row_starts = upload_indices(context, starts), indices = upload_indices(context, columns),
          weights = Array(context, {std::ssize(values)}, values)](const Array& in, Array& out) {
    require(in.context() == weights.context(), "the matrix belongs to another context");
    backend_of(in).launch(
        pixel::SparseProduct{field(out), field(in), field(weights), static_cast<const Index*>(row_starts.get()),
                             static_cast<const Index*>(indices.get())},
        elements(out));
  };
}

}  // namespace

Operator diagonal(Array weights) {
  const auto w = std::make_shared<const Array>(std::move(weights));
  const auto multiply = [w](const Array& in, Array& out) { apply_binary(pixel::Operation::product, in, *w, out); };
  const auto solve_shifted = [w](const Array& in, double step, Array& out) {
    apply_binary(pixel::Operation::product, *w, *w, out);
    out = step * out;
    clamp(out, 1, HUGE_VAL, out, 1);
    apply_binary(pixel::Operation::quotient, in, out, out);
  };
  return Operator(
      {w->shape(), w->shape(), multiply, multiply, std::max(largest_of(*w), largest_of(*w, -1)), solve_shifted});
}

Operator dense_matrix(Array matrix) {
  const auto values = std::make_shared<const Array>(std::move(matrix));
  const Index columns = values->shape().width;
  const Index rows = values->shape().height;
  require(values->size() == rows * columns, "a matrix has one channel and no depth");
  const auto product = [values](Index row_stride, Index column_stride) {
    return [=](const Array& in, Array& out) {
      require(in.context() == values->context(), "the matrix belongs to another context");
      backend_of(in).launch(
          pixel::DenseProduct{field(out), field(in), field(*values), in.size(), row_stride, column_stride},
          elements(out));
    };
  };
  return Operator({{columns}, {rows}, product(columns, 1), product(1, columns)});
}

Operator sparse_matrix(const Context& context, Index rows, Index columns, std::vector<MatrixEntry> entries) {
  require(rows > 0 && columns > 0, "a matrix cannot be ", rows, " by ", columns);
  if (entries.empty()) entries.push_back({0, 0, 0.0});
  for (const MatrixEntry& entry : entries) {
    require(entry.row >= 0 && entry.row < rows && entry.column >= 0 && entry.column < columns, "entry (", entry.row,
            ", ", entry.column, ") is outside a matrix of ", rows, " by ", columns);
  }
  Operator::Definition matrix{{columns}, {rows}};
  matrix.apply = compressed_rows_product(context, rows, entries);
  for (MatrixEntry& entry : entries) std::swap(entry.row, entry.column);
  matrix.adjoint = compressed_rows_product(context, columns, entries);
  return Operator(std::move(matrix));
}

}  // namespace proxsplit
