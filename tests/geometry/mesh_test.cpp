#include <random>

#include "support/helpers.hpp"

namespace octomg::test {

/// Each triangle split in four, `times` times, to give the BVH some depth.
TriangleMesh subdivided(TriangleMesh mesh, int times) {
  for (int pass = 0; pass < times; ++pass) {
    for (const auto& [a, b, c] : std::exchange(mesh.triangles, {})) {
      const int m = static_cast<int>(mesh.vertices.size());
      const auto halfway = [&](int from, int to) {
        mesh.vertices.push_back((mesh.vertices[from] + mesh.vertices[to]) / 2);
      };
      halfway(a, b);
      halfway(b, c);
      halfway(c, a);
      mesh.triangles.insert(mesh.triangles.end(),
                            {{a, m, m + 2}, {m, b, m + 1}, {m + 2, m + 1, c}, {m, m + 1, m + 2}});
    }
  }
  return mesh;
}

struct ToNearest {
  detail::Bvh bvh;

  KOKKOS_FUNCTION double operator()(Vec3 point) const { return bvh.distance(point, 1e50); }
};

TEST(Mesh, HasTheSignedDistanceOfItsShape) {
  const Vec3 lower{0.21, 0.33, 0.28};
  const Vec3 upper{0.72, 0.61, 0.9};
  const MeshDistance mesh(subdivided(box_mesh(lower, upper), 3));
  const Grid grid(cube(16));
  const std::vector<double> exact = to_host(grid.cell_field(box(lower, upper)));
  EXPECT_TRUE(mesh.is_closed());
  EXPECT_LT(largest_difference(to_host(grid.cell_field(mesh)), exact), 1e-14);
  EXPECT_LT(largest_difference(to_host(grid.cell_field(mesh.level_set())), exact), 1e-14);
}

TEST(Mesh, KeepsItsSignsOnLatticesCoarserThanItself) {
  const Vec3 lower{-0.31, -0.23, -0.04};
  const Vec3 upper{0.37, 0.29, 0.03};
  const MeshDistance mesh(subdivided(box_mesh(lower, upper), 2));
  for (const int side : {5, 9, 14}) {
    const double spacing = 1.0 / (side - 1);
    const int count = side * side * side;
    std::vector<Vec3> points(count);
    for (int n = 0; n < count; ++n) {
      points[n] = to_vec3({n % side, n / side % side, n / (side * side)}) * spacing;
    }
    for (const double degrees : {0, 17, 45, 80}) {
      const Pose pose = Pose::from_degrees({degrees, degrees / 2, 10}, {0.5, 0.5, 0.5});
      const double reach = 1.01 * spacing;
      std::vector<double> exact = placed(box(lower, upper), pose).evaluate(points);
      for (double& value : exact) value = std::clamp(value, -reach, reach);
      EXPECT_LT(largest_difference(placed(mesh.level_set(), pose).evaluate(points, reach), exact),
                1e-14);
    }
  }
}

TEST(Mesh, TakesNoSignFromAcrossASurfaceThatAPointAlmostTouches) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> unit(0, 1);
  std::vector<Vec3> points(2000);
  for (int n = 0; n < 2000; ++n) points[n] = to_vec3({n % 10, n / 10 % 10, n / 100}) / 10;
  for (const double half : {1e-4, 0.004, 0.03, 0.1 - 1e-9, 0.1 + 1e-9, 0.2}) {
    const Vec3 upper{0.31, 0.3 + 1e-7, half};
    const MeshDistance mesh(subdivided(box_mesh(upper * -1, upper), 3));
    for (const double most : {0, 2, 90}) {
      const Vec3 degrees{most * unit(random), most * unit(random), most * unit(random)};
      const Pose pose = Pose::from_degrees(degrees, {0.5, 0.5, 0.9});
      std::vector<double> exact = placed(box(upper * -1, upper), pose).evaluate(points);
      for (double& value : exact) value = std::clamp(value, -0.15, 0.15);
      EXPECT_LT(largest_difference(placed(mesh.level_set(), pose).evaluate(points, 0.15), exact),
                1e-14);
    }
  }
}

TEST(Mesh, FindsTheNearestOfAnyNumberOfTrianglesInAnyUnits) {
  std::mt19937 random(7);
  const auto draw = [&] {
    std::uniform_real_distribution<double> unit(-1, 1);
    return Vec3{unit(random), unit(random), unit(random)};
  };
  for (const int count : {1, 2, 8, 9, 64, 65, 513, 700}) {
    for (const auto& [size, shift] : {std::pair{1.0, 0.0}, {1e-25, 0.0}, {1e25, 0.0}, {3.0, 5e6}}) {
      TriangleMesh mesh;
      for (int n = 0; n < count; ++n) {  // specks, slivers and large ones
        const Vec3 corner = draw() * size + Vec3{shift, 0, -shift};
        mesh.vertices.insert(mesh.vertices.end(),
                             {corner, corner + draw() * (size * std::pow(0.1, n % 7)),
                              corner + draw() * (size * std::pow(0.1, n % 3))});
        mesh.triangles.push_back({3 * n, 3 * n + 1, 3 * n + 2});
      }
      std::vector<Vec3> points(40);
      for (int n = 0; n < 40; ++n)
        points[n] = mesh.vertices[n % (3 * count)] + draw() * (size * std::pow(10, n % 20 - 9));
      std::vector<detail::Triangle> triangles;
      for (const auto& [a, b, c] : mesh.triangles)
        triangles.push_back({mesh.vertices[a], mesh.vertices[b], mesh.vertices[c]});
      const std::vector<double> found =
          Function(ToNearest{detail::build_bvh(triangles)}).evaluate(points);
      for (int n = 0; n < 40; ++n) {
        double least = 1e100;
        for (const detail::Triangle& triangle : triangles)
          least = std::min(least, triangle.distance_squared(points[n], 1e100));
        EXPECT_NEAR(found[n], std::sqrt(least), 1e-12 * std::sqrt(least) + 1e-15 * size)
            << count << " " << size;
      }
    }
  }
}

TEST(Mesh, IsClosedThoughItsCornersDifferByRounding) {
  TriangleMesh mesh = box_mesh({0, 0, 0}, {1, 1, 1});
  mesh.vertices.push_back({1e-16, -1e-14, 0});
  mesh.triangles[0][0] = 8;
  EXPECT_TRUE(MeshDistance(mesh).is_closed());
}

TEST(Mesh, TurnsAboutXThenYThenZ) {
  const Pose pose = Pose::from_degrees({90, 0, 90}, {1, 2, 3});
  EXPECT_LT(norm(pose.to_world({0, 1, 0}) - Vec3{1, 2, 4}), 1e-15);
  EXPECT_LT(norm(pose.to_world({1, 0, 0}) - Vec3{1, 3, 3}), 1e-15);
  EXPECT_NEAR(placed(sphere({1, 0, 0}, 0.5), pose).evaluate({{1, 3, 3}})[0], -0.5, 1e-15);
}

TEST(Mesh, RefusesMalformedInput) {
  const auto error = [](const TriangleMesh& mesh) {
    return error_of([&] { const MeshDistance distance(mesh); });
  };
  EXPECT_THAT(error({}), HasSubstr("no triangles"));
  EXPECT_THAT(error({{{0, 0, 0}}, {{0, 0, 1}}}), HasSubstr("vertex 1"));
  EXPECT_THAT(error({{{0, 0, 0}, {NAN, 0, 0}}, {{0, 0, 1}}}), HasSubstr("finite"));
}

class FlawedMesh : public testing::TestWithParam<int> {
 protected:
  static constexpr Vec3 lower{0.27, 0.29, 0.31};
  static constexpr Vec3 upper{0.71, 0.68, 0.66};

  static void expect_like_the_box(const TriangleMesh& mesh, double tolerance) {
    const auto conduct = [](const Function& shape) {
      Problem problem;
      problem.solids = {shape};
      problem.boundary[x_min] = Boundary::dirichlet(1);
      problem.boundary[x_max] = Boundary::dirichlet(0);
      return Solved(Grid(cube(GetParam())), problem);
    };
    const Solved flawed = conduct(MeshDistance(mesh).level_set());
    const Solved clean = conduct(box(lower, upper));
    EXPECT_TRUE(flawed.result.converged());
    EXPECT_LE(flawed.result.iterations, 30);
    EXPECT_NEAR(flawed.solver.fluid_volume(), clean.solver.fluid_volume(), tolerance);
    EXPECT_NEAR(flawed.solver.fluxes(flawed.p).boundary[x_max],
                clean.solver.fluxes(clean.p).boundary[x_max], 2 * tolerance);
  }

  TriangleMesh mesh_ = subdivided(box_mesh(lower, upper), 2);
};

TEST_P(FlawedMesh, InsideOut) {
  for (auto& triangle : mesh_.triangles) std::swap(triangle[0], triangle[1]);
  expect_like_the_box(mesh_, 1e-6);
}

TEST_P(FlawedMesh, PartlyInsideOut) {
  for (std::size_t n = 0; n < 70; ++n) std::swap(mesh_.triangles[n][0], mesh_.triangles[n][1]);
  expect_like_the_box(mesh_, 1e-6);
}

TEST_P(FlawedMesh, WithDegenerateTriangles) {
  mesh_.triangles.insert(mesh_.triangles.end(), {{0, 0, 0}, {1, 1, 3}, {0, 8, 4}});
  expect_like_the_box(mesh_, 1e-6);
}

TEST_P(FlawedMesh, LackingATriangle) {
  mesh_.triangles.erase(mesh_.triangles.begin() + 15);
  EXPECT_FALSE(MeshDistance(mesh_).is_closed());
  expect_like_the_box(mesh_, 2e-4);
}

TEST_P(FlawedMesh, OverlappingItself) {
  TriangleMesh both = box_mesh(lower, upper.with(0, 0.6));
  const TriangleMesh second = box_mesh(lower.with(0, 0.4), upper);
  both.vertices.insert(both.vertices.end(), second.vertices.begin(), second.vertices.end());
  for (const auto& [a, b, c] : second.triangles) both.triangles.push_back({a + 8, b + 8, c + 8});
  expect_like_the_box(both, 5e-4);
}

INSTANTIATE_TEST_SUITE_P(Slow, FlawedMesh, testing::Values(32, 64));

}  // namespace octomg::test
