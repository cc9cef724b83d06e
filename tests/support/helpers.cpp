#include "support/helpers.hpp"

namespace octomg::test {
namespace {

double between(std::mt19937& random, double low, double high) {
  return low + (high - low) * static_cast<double>(random()) / 0x1p32;
}

Grid random_grid(std::mt19937& random) {
  Domain domain;
  for (int axis = 0; axis < 3; ++axis) {
    domain.cells = domain.cells.with(
        axis, 8 * static_cast<int>(axis == 0 ? 2 + random() % 2 : 1 + random() % 2));
    domain.periodic[axis] = random() % 4 == 0;
  }
  domain.upper = to_vec3(domain.cells) / 16;
  const auto some = [&](const std::vector<TileBox>& tiles) {
    std::vector<bool> split(tiles.size());
    split[random() % tiles.size()] = true;
    return split;
  };
  return Grid(domain, {{1 + static_cast<int>(random() % 2), some}});
}

Array<double> random_values(std::mt19937& random, Index count) {
  std::vector<double> values(count);
  for (double& value : values) value = between(random, -1, 1);
  return to_device("random", values);
}

}  // namespace

Function on_host(const std::function<double(Vec3)>& f) {
  return Function::from_batch(
      [f](const Array<const Vec3>& points, const Array<double>& values, double /*reach*/) {
        const std::vector<Vec3> at = to_host(points);
        std::vector<double> results(at.size());
        std::transform(at.begin(), at.end(), results.begin(), f);
        detail::upload(results, values);
      });
}

Grid cornered_grid(const Domain& domain) {
  return Grid(domain, {Refinement::region(box({0.05, 0.55, 0.05}, {0.45, 0.95, 0.45}), 1)});
}

Options in_double(double tolerance) {
  Options options;
  options.precision = Precision::double_;
  options.tolerance = tolerance;
  return options;
}

TriangleMesh box_mesh(Vec3 lower, Vec3 upper) {
  TriangleMesh mesh;
  for (int corner = 0; corner < 8; ++corner) {
    const Int3 bits = kernels::bits_of(corner);
    mesh.vertices.push_back({(bits.x != 0 ? upper : lower).x, (bits.y != 0 ? upper : lower).y,
                             (bits.z != 0 ? upper : lower).z});
  }
  mesh.triangles = {{0, 4, 6}, {0, 6, 2}, {1, 3, 7}, {1, 7, 5}, {0, 1, 5}, {0, 5, 4},
                    {2, 6, 7}, {2, 7, 3}, {0, 2, 3}, {0, 3, 1}, {4, 5, 7}, {4, 7, 6}};
  return mesh;
}

double largest(const std::vector<double>& values) {
  return largest_difference(values, std::vector<double>(values.size()));
}

double largest_difference(const std::vector<double>& a, const std::vector<double>& b) {
  EXPECT_EQ(a.size(), b.size());
  double most = 0;
  for (std::size_t n = 0; n < a.size(); ++n) {
    if (std::isnan(a[n] - b[n])) return NAN;
    most = std::max(most, std::abs(a[n] - b[n]));
  }
  return most;
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "nothing was thrown";
}

RandomCase::RandomCase(unsigned seed) : random(seed), grid(random_grid(random)) {
  const Vec3 upper = grid.domain().upper;
  const auto ball = [&](double radius) {
    const Vec3 centre{between(random, 0, upper.x), between(random, 0, upper.y),
                      between(random, 0, upper.z)};
    return sphere(centre, between(random, radius / 2, radius));
  };
  for (int n = 0; n < 3; ++n) problem.solids.emplace_back(ball(0.25));
  if (seed % 2 == 0) return;
  problem.solids.emplace_back(ball(0.2), 1);
  problem.air = half_space(upper * 0.9, {-0.3, -1, -0.2});
  problem.boundary[x_min] = Boundary::dirichlet(0.5);
  problem.boundary[z_min] = Boundary::robin(1, 2, 3);
  problem.beta = on_host([](Vec3 p) { return 1 + p.x + p.y * p.z; });
  if (seed % 4 == 3) problem.alpha = on_host([](Vec3 p) { return 50 * p.x; });
}

void RandomCase::add_plate() {
  const Vec3 point = grid.domain().upper * between(random, 0.3, 0.7);
  const Vec3 normal{between(random, -1, 1), between(random, -1, 1), between(random, -1, 1)};
  const double half = between(random, 0.3, 0.7) * grid.domain().cell_size();
  problem.solids.emplace_back(on_host([=](Vec3 p) {
    return std::max(std::abs(dot(p - point, normal)) / norm(normal) - half, norm(p - point) - 0.5);
  }));
}

CellField RandomCase::random_cells() { return random_values(random, grid.cell_count()); }
FaceField RandomCase::random_faces() { return random_values(random, grid.face_count()); }

}  // namespace octomg::test
