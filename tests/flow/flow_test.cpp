#include "octomg/flow/detail/pyramid.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

Body ball_on(const std::function<Vec3(double)>& path, double radius, int refine) {
  return {sphere({}, radius), [path](double time) { return Pose::from_degrees({}, path(time)); },
          refine};
}

Scene stream(Vec3 velocity, int cells) {
  Scene scene;
  scene.domain = cube(cells);
  scene.initial_velocity = {velocity.x, velocity.y, velocity.z};
  scene.boundary = [inflow = Boundary::inflow(scene.initial_velocity)](double) {
    return std::array<Boundary, 6>{inflow, inflow, inflow, inflow, inflow, inflow};
  };
  return scene;
}

double departure_from(const Scene& scene, const Flow& flow) {
  return largest_difference(to_host(flow.velocity()),
                            to_host(flow.solver().grid().face_field(scene.initial_velocity)));
}

TEST(Transfer, PreservesTheFluxThroughEveryFace) {
  RandomCase sample(6);
  const Grid base(sample.grid.domain());
  const Grid finest(sample.grid.domain(), {Refinement::region(-1, 2)});
  const FaceField field = sample.random_faces();
  const FaceField refined = detail::transfer_faces(sample.grid, field, finest);
  EXPECT_LT(largest_difference(to_host(detail::transfer_faces(finest, refined, sample.grid)),
                               to_host(field)),
            1e-14);
  EXPECT_LT(largest_difference(to_host(detail::transfer_faces(finest, refined, base)),
                               to_host(detail::transfer_faces(sample.grid, field, base))),
            1e-14);
}

TEST(Transfer, IsExactForLinearFields) {
  const Function linear = on_host([](Vec3 p) { return p.x - 2 * p.y + 3 * p.z; });
  const Grid from = cornered_grid(cube(16));
  const Grid to(cube(16), {Refinement::region(sphere({0.8, 0.2, 0.2}, 0.05), 2)});
  const VectorFunction field = {linear, linear, linear};
  EXPECT_LT(largest_difference(to_host(detail::transfer_faces(from, from.face_field(field), to)),
                               to_host(to.face_field(field))),
            1e-14);
}

TEST(Body, VelocityComesFromItsPose) {
  const Body body{0, [](double t) { return Pose::from_degrees({0, 20, 90 * t}, {t * t, 0, 1}); }};
  for (const double time : {0.0, 0.7}) {
    const RigidVelocity velocity = velocity_of(body, time, 1e-3);
    EXPECT_LT(norm(velocity.linear - Vec3{2 * time, 0, 0}), 1e-10);
    EXPECT_LT(norm(velocity.angular - Vec3{0, 0, pi / 2}), 1e-10);
  }
}

TEST(Flow, ContinuesFromItsStateExactly) {
  Scene scene = stream({0, 0, 1}, 8);
  scene.bodies = {ball_on([](double t) { return Vec3{0.4 + t, 0.5, 0.5}; }, 0.2, 1)};
  Flow unbroken(scene);
  unbroken.advance_to(0.01);
  Flow resumed(scene, unbroken.state());
  unbroken.advance_to(0.02);
  resumed.advance_to(0.02);
  EXPECT_EQ(resumed.state().velocity, unbroken.state().velocity);
  EXPECT_GT(departure_from(scene, resumed), 0.1);
}

TEST(SlowFlow, UniformFlowStaysUniformThroughRegridding) {
  Scene scene = stream({0.3, -0.7, 1.1}, 32);
  scene.refinement = [](double t) {
    return std::vector{Refinement::region(sphere({0.1 + 8 * t, 0.4, 0.6}, 0.05), 2)};
  };
  Flow flow(scene);
  const std::vector<TileAddress> before = flow.solver().grid().tiles();
  flow.advance_to(0.1);
  EXPECT_LT(departure_from(scene, flow), 1e-13);
  const Grid& grid = flow.solver().grid();
  EXPECT_NE(grid.tiles(), before);
  EXPECT_EQ(host_view(grid).cell_size(host_view(grid).cell_containing({0.1, 0.4, 0.6})),
            1.0 / 32);  // merged again
}

TEST(SlowFlow, ABodyMovingWithTheStreamDisturbsNothing) {
  const Vec3 velocity{0.3, -0.7, 1.1};
  Scene scene = stream(velocity, 32);
  scene.bodies = {ball_on([=](double t) { return Vec3{0.4, 0.6, 0.3} + velocity * t; }, 0.1, 1)};
  Flow flow(scene);
  const Steps steps = flow.advance_to(0.2);
  EXPECT_LT(departure_from(scene, flow), 1e-10);
  EXPECT_LT(steps.largest_divergence, 1e-5);
}

TEST(SlowFlow, AnAcceleratingSphereFeelsItsAddedMass) {
  Scene scene;
  scene.domain = cube(32);
  scene.bodies = {ball_on([](double t) { return Vec3{0.5 + t * t, 0.5, 0.5}; }, 0.1, 2)};
  Flow flow(scene);
  for (int frame = 1; frame <= 12; ++frame) {
    flow.advance_to(frame / 100.0);
    EXPECT_NEAR(flow.forces()[0].x / (-0.5 * 4 * pi / 3 * 1e-3 * 2), 1, 0.05) << "frame " << frame;
  }
}

TEST(SlowFlow, ASpinningRodPushesFluidAndASpinningSphereDoesNot) {
  const auto energy = [](const Function& shape) {
    Scene scene;
    scene.domain = cube(32);
    scene.bodies = {{shape,
                     [](double t) {
                       return Pose::from_degrees({0, 0, t * 180 / pi}, middle);
                     },
                     1}};
    const Flow flow(scene);
    return kinetic_energy(flow.solver(), flow.velocity());
  };
  const double rod = energy(box({-0.3, -0.05, -0.2}, {0.3, 0.05, 0.2}));
  EXPECT_GT(rod, 2e-4);
  EXPECT_LT(energy(sphere({}, 0.3)), 1e-2 * rod);
}

TEST(SlowFlow, TaylorGreenVortexIsSteadyToSecondOrder) {
  for (const bool adaptive : {false, true}) {
    const auto error = [&](int cells) {
      Scene scene;
      scene.domain = {{cells, cells, 8}, {}, {1, 1, 8.0 / cells}, {true, true, true}};
      scene.initial_velocity = {
          on_host([](Vec3 p) { return std::sin(2 * pi * p.x) * std::cos(2 * pi * p.y); }),
          on_host([](Vec3 p) { return -std::cos(2 * pi * p.x) * std::sin(2 * pi * p.y); }), 0};
      if (adaptive)
        scene.refinement = [](double) {
          return std::vector{Refinement::region(box({0.26, 0.26, -1}, {0.74, 0.49, 1}), 1)};
        };
      Flow flow(scene);
      double energy = kinetic_energy(flow.solver(), flow.velocity());
      for (int frame = 1; frame <= 4; ++frame) {
        flow.advance_to(frame / 16.0);
        EXPECT_LE(kinetic_energy(flow.solver(), flow.velocity()), energy);
        energy = kinetic_energy(flow.solver(), flow.velocity());
      }
      std::vector<double> gap = to_host(flow.solver().grid().face_field(scene.initial_velocity));
      std::size_t n = 0;
      for (const double value : to_host(flow.velocity())) gap[n++] -= value;
      return std::sqrt(kinetic_energy(flow.solver(), to_device("gap", gap)) / energy);
    };
    EXPECT_GT(std::log2(error(32) / error(adaptive ? 64 : 128)) / (adaptive ? 1 : 2),
              adaptive ? 1.5 : 1.8);
  }
}

TEST(SlowFlow, FollowsVorticityWithinItsBudget) {
  Scene scene = stream({0, 0, 0}, 32);
  const auto swirl = [](Vec3 p) { return 20 * std::exp(-100 * dot(p - middle, p - middle)); };
  scene.initial_velocity = {on_host([=](Vec3 p) { return (0.5 - p.y) * swirl(p); }),
                            on_host([=](Vec3 p) { return (p.x - 0.5) * swirl(p); }), 0};
  const auto cells_after = [&](Index budget) {
    scene.vorticity = {1, 2, budget};
    Flow flow(scene);
    flow.advance_to(0.02);
    return flow.solver().grid().cell_count();
  };
  EXPECT_GT(cells_after(0), 250'000);
  EXPECT_THAT(cells_after(250'000),
              testing::AllOf(testing::Gt(32 * 32 * 32), testing::Le(250'000)));
}

TEST(SlowFlow, SurvivesABodyThatLeavesThroughAWall) {
  Scene scene = stream({0, 0, 1}, 16);
  scene.bodies = {ball_on([](double t) { return Vec3{0.7 + 2 * t, 0.5, 0.5}; }, 0.15, 1)};
  Flow flow(scene);
  EXPECT_TRUE(flow.advance_to(0.4).last.converged());
  EXPECT_EQ(flow.time(), 0.4);
  EXPECT_EQ(flow.solver().grid().levels(), 0);
  EXPECT_NEAR(kinetic_energy(flow.solver(), flow.velocity()), 0.5, 0.1);
}

}  // namespace octomg::test
