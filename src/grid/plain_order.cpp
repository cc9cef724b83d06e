#include "octomg/grid/plain_order.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/error.hpp"

namespace octomg {
namespace {

void require_whole_tiles(Items items, std::size_t size) {
  if (size % (items == Items::cells ? kernels::tile_cells : kernels::tile_faces) != 0) {
    throw InputError("the number of values is not that of a whole number of tiles");
  }
}

}  // namespace

Index field_index(Items items, Index plain_index) {
  using namespace kernels;
  const int n = static_cast<int>(plain_index % (items == Items::cells ? tile_cells : tile_faces));
  if (items == Items::cells) return plain_index - n + cell_index({n % 8, n / 8 % 8, n / 64});
  const int axis = n / axis_faces;
  const int k = n % axis_faces;
  const Int3 size = Int3{8, 8, 8}.with(axis, 9);
  return plain_index - n +
         face_index(axis, {k % size.x, k / size.x % size.y, k / (size.x * size.y)});
}

std::vector<double> to_plain_order(Items items, const Array<const double>& field) {
  require_whole_tiles(items, field.size());
  const std::vector<double> values = detail::to_host(field);
  std::vector<double> plain(values.size());
  for (Index n = 0; n < detail::length(plain); ++n) plain[n] = values[field_index(items, n)];
  return plain;
}

Array<double> from_plain_order(Items items, const std::vector<double>& values) {
  require_whole_tiles(items, values.size());
  std::vector<double> field(values.size());
  for (Index n = 0; n < detail::length(field); ++n) field[field_index(items, n)] = values[n];
  return detail::to_device("field", field);
}

}  // namespace octomg
