#include "octomg/io/read/images/formats.hpp"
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

TEST(Steps, WithoutAperturesGiveTheSameAnswer) {
  const Grid grid({{19, 16, 5}, {}, {19, 16, 5}, {true, true, false}});
  std::mt19937 random(4);
  std::vector<int> kinds(std::size_t{19} * 16 * 5);
  for (std::size_t n = 0; n < kinds.size(); ++n)
    kinds[n] = n / 80 < 8 ? 0 : int{random() % 3 == 0} + int{random() % 40 == 0};
  Problem problem;
  problem.cell_kinds = cell_kinds_of(grid, {kinds.data(), {19, 16, 5}, {80, 5, 1}});
  problem.alpha = 0.01;
  problem.boundary[z_max] = Boundary::dirichlet(2);
  const Solved with(grid, problem, 1, in_double());
  problem.may_project = false;
  Solved without(grid, problem, 1, in_double());
  EXPECT_LT(largest_difference(to_host(with.p), to_host(without.p)), 1e-6);
  EXPECT_EQ(with.solver.regions(), without.solver.regions());
  EXPECT_DOUBLE_EQ(with.solver.fluid_volume(), without.solver.fluid_volume());
  EXPECT_THAT(error_of([&] { without.solver.project(grid.face_field(), without.p); }),
              HasSubstr("may_project"));
}

TEST(NpyFile, IsReadOrRefusedWhateverItsBytes) {
  const std::string header = "{'descr': '<i2', 'fortran_order': True, 'shape': (3, 4, 2), }\n";
  const std::string whole = std::string("\x93NUMPY\x01") + '\0' + static_cast<char>(header.size()) +
                            '\0' + header + std::string(48, '\1');
  std::mt19937 random(1);
  int refusals = 0;
  for (int round = 0; round < 2000; ++round) {
    std::string bytes = whole;
    if (round > 0)
      bytes[random() % bytes.size()] =
          static_cast<char>(round % 2 == 0 ? random() : '0' + random() % 10);
    if (round % 5 == 1) bytes.resize(random() % bytes.size());
    std::size_t done = 0;
    const io::ByteSource read = [&](char* to, std::size_t count) {
      count = bytes.copy(to, count, done);
      done += count;
      return count;
    };
    try {
      const LabelImage image = io::read_npy("a.npy", read);
      EXPECT_TRUE(round > 0 || image.contents() == "257 (100%)");
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr("a.npy"));
      EXPECT_GT(round, 0);
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 400);
}

}  // namespace octomg::test
