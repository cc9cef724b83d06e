#include "octomg/solver/matrix_rows.hpp"

#include <charconv>
#include <ostream>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/error.hpp"

namespace octomg {
namespace {

/// Numbers in their shortest exact form, whatever the stream's locale.
template <class... Numbers>
void write_line(std::ostream& out, Numbers... numbers) {
  std::array<char, 32 * sizeof...(numbers)> line{};
  char* end = line.data();
  ((end = std::to_chars(end, end + 31, numbers).ptr, *end++ = ' '), ...);
  end[-1] = '\n';
  out.write(line.data(), end - line.data());
}

void finish(std::ostream& out) {
  if (!out.flush()) throw OutputError("the MatrixMarket stream could not be written");
}

}  // namespace

std::vector<double> MatrixRows::gather(const Array<const double>& field) const {
  if (!cells.empty() && cells.back() >= detail::length(field)) {
    throw InputError("the field is shorter than the grid that the matrix was assembled on");
  }
  const std::vector<double> all = detail::to_host(field);
  std::vector<double> picked;
  picked.reserve(cells.size());
  for (const Index cell : cells) picked.push_back(all[cell]);
  return picked;
}

void write_matrix_market(std::ostream& out, const MatrixRows& matrix) {
  out << "%%MatrixMarket matrix coordinate real general\n";
  write_line(out, matrix.cells.size(), matrix.cells.size(), matrix.values.size());
  for (std::size_t row = 0; row < matrix.cells.size(); ++row) {
    for (Index n = matrix.row_start[row]; n < matrix.row_start[row + 1]; ++n) {
      write_line(out, row + 1, matrix.columns[n] + 1, matrix.values[n]);
    }
  }
  finish(out);
}

void write_matrix_market(std::ostream& out, const std::vector<double>& vector) {
  out << "%%MatrixMarket matrix array real general\n";
  write_line(out, vector.size(), 1);
  for (const double value : vector) write_line(out, value);
  finish(out);
}

}  // namespace octomg
