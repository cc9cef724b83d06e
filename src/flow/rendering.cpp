#include "octomg/flow/rendering.hpp"

#include "octomg/core/error.hpp"
#include "octomg/flow/detail/bricks.hpp"

namespace octomg {
namespace {

using detail::Quad;
using kernels::greater;
using kernels::lesser;

/// As shares of the way from the clear value to the palette's farther end.
constexpr double faintest = 0.12, densest = 0.6;
constexpr double solid_level = 0.35;  ///< below a half, so that thin parts show

/// The field, and the share of the cell that is not fluid.
struct FieldAndSolid {
  const double* field;
  const double* fluid;

  OCTOMG_INLINE Quad operator()(kernels::CellAt cell) const {
    return {field[cell.index()], 1 - fluid[cell.index()], 0, 0};
  }
};

struct Camera {
  Vec3 corner;       ///< of the picture, at the top left
  Vec3 right, down;  ///< by one pixel
  Vec3 ahead, light;
  int width, height;
};

Camera camera_for(const GridView& grid, const RenderOptions& options) {
  const Vec3 back = options.camera / norm(options.camera);
  Vec3 right = cross(options.up, back);
  if (norm(right) < 1e-6 * norm(options.up)) right = cross({back.y, back.z, -back.x}, back);
  right = right / norm(right);
  const Vec3 up = cross(back, right);
  const Vec3 size = grid.upper - grid.lower;
  const auto extent = [&](Vec3 along) {
    return dot(size, {std::abs(along.x), std::abs(along.y), std::abs(along.z)});
  };
  const double pixel = std::max(extent(right), extent(up)) / options.pixels;
  const auto count = [&](Vec3 along) {
    return std::max(1, static_cast<int>(std::lround(extent(along) / pixel)));
  };
  const Vec3 light = back + up * 0.7 - right * 0.4;
  return {grid.lower + (size - right * extent(right) + up * extent(up)) / 2,
          right * pixel,
          up * -pixel,
          back * -1.0,
          light / norm(light),
          count(right),
          count(up)};
}

struct RayMarch {
  detail::BrickView bricks;
  Camera camera;
  Array<const Vec3> palette;
  Vec3 solid_colour;
  double low, per_range, clear, per_contrast;
  Array<Vec3> colours;

  struct Span {
    double enter, leave;
  };

  OCTOMG_INLINE Span span_in(Vec3 origin, Vec3 lower, Vec3 upper) const {
    Span span{-1e300, 1e300};
    for (int axis = 0; axis < 3; ++axis) {
      if (camera.ahead[axis] == 0) continue;
      const double a = (lower[axis] - origin[axis]) / camera.ahead[axis];
      const double b = (upper[axis] - origin[axis]) / camera.ahead[axis];
      span = {greater(span.enter, lesser(a, b)), lesser(span.leave, greater(a, b))};
    }
    return span;
  }

  OCTOMG_INLINE Vec3 colour_of(double value) const {
    const int last = static_cast<int>(palette.size()) - 1;
    const double place = last * kernels::clamped((value - low) * per_range, 0.0, 1.0);
    const int below = lesser(static_cast<int>(place), last - 1);
    return palette(below) + (palette(below + 1) - palette(below)) * (place - below);
  }

  /// Lights the surface on which one of the brick's values is constant, from either side.
  OCTOMG_INLINE Vec3 lit(Vec3 colour, const detail::BrickReader& reader, int lane) const {
    const detail::BrickReader::Slope slope = reader.spline_slope();
    const Vec3 normal{slope.by_x[lane], slope.by_y[lane], slope.by_z[lane]};
    const double facing = kernels::quotient(fabs(dot(normal, camera.light)), norm(normal));
    const double gloss = facing * facing * facing * facing;
    return colour * (0.45 + 0.7 * facing) + Vec3{1, 1, 1} * (0.12 * gloss * gloss);
  }

  KOKKOS_FUNCTION void operator()(Index pixel) const {
    const GridView& grid = bricks.grid;
    const auto row = static_cast<int>(pixel / camera.width);
    const auto column = static_cast<int>(pixel % camera.width);
    const Vec3 origin = camera.corner + camera.right * (column + 0.5) + camera.down * (row + 0.5);
    const Span whole = span_in(origin, grid.lower, grid.upper);
    // Neighbouring rays start out of step, which turns the rings of an even sampling into grain.
    const double stagger = 0.125 + 0.25 * (2 * ((row + column) & 1) + (row & 1));
    detail::BrickReader reader(bricks);
    detail::BrickReader scout(bricks);
    Vec3 sum;
    double through = 1;
    double t = whole.enter + stagger * grid.size_in(grid.topology.leaf_count - 1);
    while (t < whole.leave && through > 0.02) {
      const bool shows = reader.move_to(origin + camera.ahead * t);
      const double h = grid.size_in(reader.tile());
      if (!shows) {
        const Vec3 lower = grid.position(reader.tile(), {});
        t = greater(t, span_in(origin, lower, lower + Vec3{8, 8, 8} * h).leave) + stagger * h;
        continue;
      }
      const Quad here = reader.linear();
      t += h * (here[1] > 0 ? 0.3 : 0.8);
      if (here[1] > solid_level) {
        sum = sum + lit(solid_colour, reader, 1) * through;
        through = 0;
      }
      const double strength =
          (fabs(here[0] - clear) * per_contrast - faintest) / (densest - faintest);
      if (!(strength > 0) || here[1] > 0) continue;
      // The sheet of vorticity on a solid would hide it.
      if (scout.move_to(origin + camera.ahead * (t + h)) && scout.linear()[1] > 0.05) continue;
      t -= 0.3 * h;
      const double opacity = 0.55 * lesser(strength * strength, 1.0);
      const Vec3 colour = colour_of(here[0]);
      sum = sum + (opacity > 0.02 ? lit(colour, reader, 0) : colour) * (through * opacity);
      through *= 1 - opacity;
    }
    const double backdrop = whole.enter < whole.leave ? 0.95 : 1;
    colours(pixel) = sum + Vec3{1, 1, 1} * (backdrop * through);
  }
};

std::vector<int> tiles_that_show(const Grid& grid, const FieldAndSolid& source, double clear,
                                 double contrast) {
  const auto marks = detail::uninitialized<int>("shows", grid.tile_count());
  Kokkos::parallel_for(
      "octomg::tiles_that_show", kernels::Range(0, grid.tile_count()), KOKKOS_LAMBDA(Index tile) {
        int shows = 0;
        for (Index n = tile * kernels::tile_cells; n < (tile + 1) * kernels::tile_cells; ++n)
          shows |=
              static_cast<int>(fabs(source.field[n] - clear) > contrast || source.fluid[n] < 1);
        marks(tile) = shows;
      });
  const std::vector<int> on_host = detail::to_host(marks);
  return detail::listed({on_host.begin(), on_host.end()});
}

}  // namespace

Rendering render(const Solver& solver, const Array<const double>& field,
                 const RenderOptions& options) {
  const Grid& grid = solver.grid();
  detail::require_size("the field", field.size(), grid.cell_count(), "cells");
  if (!grid.ranks().is_alone())
    throw InputError("a rendering takes a grid that is not shared among ranks");
  if (!(norm(options.camera) > 0 && norm(options.up) > 0))
    throw InputError("a rendering's camera and up must be directions, not 0");
  if (options.palette.size() < 2 || options.pixels < 1 || options.pixels > 16384)
    throw InputError("a rendering needs two colours or more, and 1 to 16384 pixels");
  const double contrast = std::max(options.high - options.clear, options.clear - options.low);
  const CellField fluid = solver.fluid_fractions();
  const FieldAndSolid source{field.data(), fluid.data()};
  const detail::Bricks bricks(
      grid, tiles_that_show(grid, source, options.clear, faintest * contrast), source, false);
  const Camera camera = camera_for(grid.view(), options);
  const auto colours = detail::uninitialized<Vec3>("colours", Index{camera.width} * camera.height);
  Kokkos::parallel_for(
      "octomg::render",
      Kokkos::RangePolicy<ExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>>(0, colours.size()),
      RayMarch{bricks.view(), camera, detail::to_device("palette", options.palette),
               options.solid_colour, options.low,
               kernels::quotient(1.0, options.high - options.low), options.clear,
               kernels::quotient(1.0, contrast), colours});
  return {camera.width, camera.height, detail::to_host(colours)};
}

}  // namespace octomg
