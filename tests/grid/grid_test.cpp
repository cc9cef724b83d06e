#include "problems.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

// From an independent model of the method; without a band they are the paper's too.
TEST(SlowGrid, HasTheReferenceLeafTileCounts) {
  const auto counts = [](paper::Shape shape, double band) {
    std::vector<int> tiles;
    for (int level = 2; level <= 5; ++level)
      tiles.push_back(paper::make_grid(shape, level, band).tile_count());
    return tiles;
  };
  EXPECT_THAT(counts(paper::Shape::sphere, 0), testing::ElementsAre(680, 3368, 15464, 79080));
  EXPECT_THAT(counts(paper::Shape::star, 0), testing::ElementsAre(1184, 4600, 22464, 115032));
  EXPECT_THAT(counts(paper::Shape::sphere, 0.01), testing::ElementsAre(848, 4208, 19496, 98904));
  EXPECT_THAT(counts(paper::Shape::star, 0.01), testing::ElementsAre(1352, 4880, 25544, 133232));
}

TEST(Grid, RandomTreesFillTheDomainAndKnowTheirNeighbours) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    const Grid grid = RandomCase(seed).grid;
    const GridView view = host_view(grid);
    double volume = 0;
    for (Index index = 0; index < grid.cell_count(); index += 7) {
      const kernels::CellAt cell = kernels::cell_from_index(index);
      const double h = view.cell_size(index);
      ASSERT_EQ(view.cell_containing(view.cell_centre(index)), index);
      for (int side = 0; side < 6; ++side) {
        view.topology.for_leaves_across(cell, side, [&](kernels::CellAt other, double /*share*/) {
          const double size = view.size_in(other.tile);
          ASSERT_TRUE(size == h || size == 2 * h || 2 * size == h);
          const auto across = [&](kernels::CellAt from, int towards) {
            return view.cell_containing(
                view.centre(from).moved(side / 2, towards * 0.6 * std::min(h, size)));
          };
          const int sign = kernels::sign_of(side);
          ASSERT_EQ(h <= size ? across(cell, sign) : across(other, -sign),
                    h <= size ? other.index() : index);
        });
      }
    }
    for (int tile = 0; tile < grid.tile_count(); ++tile)
      volume += std::pow(8 * view.size_in(tile), 3);
    EXPECT_DOUBLE_EQ(volume, view.upper.x * view.upper.y * view.upper.z);
    EXPECT_EQ(Grid(grid.domain(), {Refinement::towards(grid.domain(), grid.tiles())}).tiles(),
              grid.tiles());
  }
}

TEST(Grid, KeepsEachLevelInMortonOrder) {
  const auto code = [](const TileAddress& tile) {
    std::uint64_t bits = tile.level;
    for (int n = 29; n >= 0; --n) bits = 2 * bits + ((tile.at[n % 3] >> (n / 3)) & 1);
    return bits;
  };
  const std::vector<TileAddress> tiles = paper::make_grid(paper::Shape::star, 2).tiles();
  for (std::size_t n = 1; n < tiles.size(); ++n) {
    ASSERT_LT(code(tiles[n - 1]), code(tiles[n]));
    ASSERT_TRUE(tiles[n - 1].level < tiles[n].level ||
                detail::morton_less(tiles[n - 1].at, tiles[n].at));
  }
}

TEST(Grid, FindsASpeckThatTheCornerRuleMisses) {
  const Vec3 place{0.3137, 0.7071, 0.1414};
  const Function speck = on_host([=](Vec3 p) { return dot(p - place, p - place) - 1e-6; });
  EXPECT_EQ(Grid(cube(16), {Refinement::surface(speck, 4)}).levels(), 0);
  for (const Refinement& rule : {Refinement::region(speck, 4), Refinement::solid(speck, 4),
                                 Refinement::solid(sphere(place, 1e-3), 4)}) {
    const Grid grid(cube(16), {rule});
    EXPECT_EQ(host_view(grid).cell_size(host_view(grid).cell_containing(place)), 1.0 / 256);
  }
}

TEST(Grid, ARegionEndsAtItsOwnEdge) {
  EXPECT_EQ(Grid(cube(16), {Refinement::region(half_space(middle, {1, 0, 0}), 1)}).tile_count(),
            36);
}

TEST(Grid, PlainOrderRunsXFastest) {
  const Grid grid(cube(8));
  const Function code = on_host([](Vec3 p) {
    return std::floor(8 * p.x) + 10 * std::floor(8 * p.y) + 100 * std::floor(8 * p.z);
  });
  EXPECT_EQ(to_plain_order(Items::cells, grid.cell_field(code))[3 + 8 * 5 + 64 * 2], 253);
  const std::vector<double> faces =
      to_plain_order(Items::faces, grid.face_field({code, code, code}));
  EXPECT_EQ(faces[8 + 9 * 5 + 72 * 2], 258);
  EXPECT_EQ(faces[576 + 3 + 8 * 8 + 72 * 2], 283);
  EXPECT_EQ(faces[1152 + 3 + 8 * 5 + 64 * 8], 853);
  EXPECT_EQ(to_plain_order(Items::faces, from_plain_order(Items::faces, faces)), faces);
}

TEST(Grid, RefusesWhatItCannotBuild) {
  const auto error = [](const Domain& domain, const std::vector<Refinement>& rules = {},
                        Index max_cells = 0) {
    return error_of([&] { const Grid grid(domain, rules, max_cells); });
  };
  EXPECT_THAT(error(cube(0)), HasSubstr("grid.cells"));
  EXPECT_THAT(error({{8, 8, 16}}), HasSubstr("cubic"));
  EXPECT_THAT(error({{8, 8, 8}, {0, 0, 0}, {1, 1, -1}}), HasSubstr("grid.upper"));
  EXPECT_THAT(error(cube(65536)), HasSubstr("GB"));
  EXPECT_THAT(error(cube(8), {Refinement::region(-1, 21)}), HasSubstr("limit"));
  EXPECT_THAT(error(cube(64), {Refinement::region(-1, 12)}, 100'000'000),
              HasSubstr("about 1.801e+16 cells"));
  EXPECT_THAT(error(cube(8), {Refinement::region(on_host([](Vec3 p) { return 1 / p.x; }), 1)}),
              HasSubstr("(0, 0, 0)"));
}

}  // namespace octomg::test
