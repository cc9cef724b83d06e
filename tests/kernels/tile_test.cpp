#include <set>

#include "support/helpers.hpp"

namespace octomg::test {

TEST(Tile, NumbersEachCellOnceWithTheRedOnesFirst) {
  for (int n = 0; n < kernels::tile_cells; ++n) {
    const Int3 cell = kernels::cell_at(n);
    EXPECT_EQ(kernels::cell_index(cell), n);
    EXPECT_EQ((cell.x + cell.y + cell.z) % 2, n / 256);
  }
}

TEST(Tile, NumbersEachFaceOnce) {
  std::set<int> seen;
  for (int n = 0; n < kernels::tile_cells * 6; ++n)
    seen.insert(kernels::face_of(kernels::cell_at(n / 6), n % 6));
  EXPECT_EQ(seen.size(), 1728);
  EXPECT_EQ(*seen.rbegin(), 1727);
  for (const int face : seen) {
    const kernels::CellSide owner = kernels::owner_of_face(face);
    EXPECT_EQ(kernels::face_of(owner.cell, owner.side), face);
  }
}

}  // namespace octomg::test
