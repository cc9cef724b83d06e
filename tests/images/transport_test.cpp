#include "support/helpers.hpp"

namespace octomg::test {

TEST(Transport, LayersAreExactWithAnySides) {
  LabelImage image("layers", {9, 5, 3});
  for (int x = 0; x < 9; ++x) {
    const std::vector<double> plane(15, x < 4 ? 7 : 0);
    image.set(Index{15} * x, 1, plane.data(), 15);
  }
  for (const Sides sides : {Sides::closed, Sides::periodic}) {
    int fields = 0;
    const Transport found = transport(
        image, {{7, 50.0}, {0, 2.0}}, {{0, 1}, sides, {}},
        [&](int axis, const Solver& solver, const CellField& p) {
          const std::vector<double> ends = solver.sample(p, {{0.5, 0.5, 0.5}, {0.5, 4.5, 0.5}});
          EXPECT_NEAR(ends[0] - ends[1], axis == 1 ? 0.8 : 0, 1e-4);
          ++fields;
        });
    EXPECT_EQ(fields, 2);
    EXPECT_NEAR(found.axes[0].effective_beta, 9 / (4 / 50.0 + 5 / 2.0), 1e-7);
    EXPECT_NEAR(found.axes[1].effective_beta, (4 * 50.0 + 5 * 2.0) / 9, 1e-7);
  }
}

}  // namespace octomg::test
