#include "octomg/case/pictures.hpp"

#include <algorithm>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/pictures/figure.hpp"
#include "octomg/octomg.hpp"

namespace octomg::cli {
namespace {

using detail::text;

const char* title_of(io::Shown shown) {
  return std::array{"pressure", "speed", "vorticity"}.at(static_cast<std::size_t>(shown));
}

Vec3 as_vector(const std::array<double, 3>& a) { return {a[0], a[1], a[2]}; }

void outline_tiles(io::Figure& figure, const Grid& grid, Int3 axes, double at, double zoom,
                   int height) {
  const Domain& domain = grid.domain();
  for (const auto& [level, place] : grid.tiles()) {
    const double side = std::ldexp(8 * domain.cell_size(), -level);
    if (std::floor((at - domain.lower[axes.z]) / side) != place[axes.z] || zoom * side < 4)
      continue;
    const auto pixel = [&](int tiles) {
      return static_cast<int>(std::lround(zoom * side * tiles));
    };
    const int left = pixel(place[axes.x]);
    const int bottom = height - pixel(place[axes.y]);
    figure.fill(left, bottom - 1, pixel(place[axes.x] + 1), bottom, {1, 1, 1}, 0.35);
    figure.fill(left, height - pixel(place[axes.y] + 1), left + 1, bottom - 1, {1, 1, 1}, 0.35);
  }
}

struct Resampled {
  Solver solver;
  CellField field;
};

/// Rays cannot cross ranks, so the first renders a copy with 96 cells along its longest side.
std::optional<Resampled> resampled(const Solver& solver, const CellField& field) {
  Domain domain = solver.grid().domain();
  const Vec3 size = domain.upper - domain.lower;
  const double h = std::max({size.x, size.y, size.z}) / 96;
  const auto along = [&](int axis) { return std::max(static_cast<int>(size[axis] / h + 1e-6), 1); };
  domain = {{along(0), along(1), along(2)}, domain.lower, {}};
  domain.upper = domain.lower + to_vec3(domain.cells) * h;
  const Grid grid(domain);
  std::vector<Vec3> points(grid.cell_count());
  const detail::Box inside = detail::Box::around(solver.grid().domain().centre(), size * 0.4999);
  for (Index cell = 0; cell < grid.cell_count(); ++cell)
    points[cell] = inside.nearest(grid.view_on_host().cell_centre(cell));
  std::vector<double> values = solver.sample(field, points);
  const std::vector<double> fluid = solver.sample_fluid_fractions(points);
  if (!solver.grid().ranks().is_first()) return std::nullopt;
  std::vector<CellKind> kinds;
  for (std::size_t n = 0; n < values.size(); ++n) {
    kinds.push_back(fluid[n] > 0.5 ? CellKind::fluid : CellKind::solid);
    if (kinds.back() == CellKind::solid) values[n] = 0;
  }
  Problem problem;
  problem.cell_kinds = detail::to_device("cell_kinds", kinds);
  Options options;
  options.preconditioner = Preconditioner::none;
  return Resampled{Solver(grid, problem, options), detail::to_device("resampled", values)};
}

}  // namespace

Painter::Painter(const io::Case& settings, io::Shown by_default)
    : output_(settings.output),
      shown_(output_.picture.value_or(by_default)),
      has_shapes_(!settings.solids.empty() || settings.air) {
  int shortest = 2;
  for (const int axis : {1, 0}) {
    if (settings.cells[axis] < settings.cells[shortest]) shortest = axis;
  }
  normal_ = output_.slice_axis.value_or(shortest);
  across_ = normal_ == 0 ? 1 : 0;
  up_ = normal_ == 2 ? 1 : 2;
  if (settings.cells[up_] > settings.cells[across_]) std::swap(across_, up_);
  const double low = settings.lower[normal_];
  const double high = settings.upper[normal_];
  if (const double at = output_.slice_at.value_or(low); at < low || at > high)
    throw InputError(
        text("output.slice_at is ", at, "; expected a value from ", low, " to ", high));
}

void Painter::paint(const std::filesystem::path& path, const Pictured& what) const {
  CellField field = what.pressure;
  if (shown_ == io::Shown::speed) field = speed(what.solver, what.velocity);
  if (shown_ == io::Shown::vorticity) field = vorticity(what.solver.grid(), what.velocity);
  if (!output_.is_volume) return paint_slice(path, what, field);
  if (what.solver.grid().ranks().is_alone()) return paint_volume(path, what, field);
  if (const std::optional<Resampled> small = resampled(what.solver, field))
    paint_volume(path, {small->solver, small->field, {}}, small->field);
}

/// Speed and vorticity peak in a few cut cells, which would leave the rest of the picture dark.
std::array<double, 2> Painter::colour_range(std::vector<double> values) const {
  if (output_.range) return *output_.range;
  values.erase(
      std::remove_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); }),
      values.end());
  if (values.empty()) return {0, 0};
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  if (shown_ == io::Shown::pressure) return {*least, *most};
  const auto top = values.end() - 1 - detail::length(values) / 200;
  std::nth_element(values.begin(), top, values.end());
  return {0, *top};
}

void Painter::paint_slice(const std::filesystem::path& path, const Pictured& what,
                          const CellField& field) const {
  const GridView& grid = what.solver.grid().view();
  const Vec3 size = grid.upper - grid.lower;
  const double asked =
      std::clamp(output_.slice_at.value_or(what.focus.value_or(grid.lower + size / 2)[normal_]),
                 grid.lower[normal_], grid.upper[normal_]);
  // A plane on a face between cells takes those above it, whichever way the coordinates round.
  const double nudge = 1e-9 * size[normal_];
  const double at = std::min(asked + nudge, grid.upper[normal_] - nudge);
  constexpr int width = io::figure_pixels;
  const double zoom = width / size[across_];
  const int height = std::max(32, static_cast<int>(std::lround(zoom * size[up_])));
  std::vector<Vec3> points;
  points.reserve(std::size_t{width} * height);
  for (int y = 0; y < height; ++y) {
    const Vec3 row = grid.lower.with(normal_, at).moved(up_, size[up_] * (1 - (y + 0.5) / height));
    for (int x = 0; x < width; ++x) points.push_back(row.moved(across_, (x + 0.5) / zoom));
  }
  std::vector<double> values = what.solver.sample(field, points);
  if (has_shapes_) {
    const std::vector<double> fluid = what.solver.sample_fluid_fractions(points);
    for (std::size_t n = 0; n < values.size(); ++n) values[n] = fluid[n] > 0.5 ? values[n] : NAN;
  }
  points = std::vector<Vec3>();
  if (!what.solver.grid().ranks().is_first()) return;

  const auto [low, high] = colour_range(values);
  io::Figure figure(width, height,
                    text(title_of(shown_), " at ", "xyz"[normal_], " = ", asked, what.note, "    (",
                         "xyz"[across_], " across, ", "xyz"[up_], " up)"),
                    low, high);
  for (int n = 0; n < width * height; ++n) {
    const double place = high > low ? (values[n] - low) / (high - low) : 0.5;
    figure.set(n % width, n / width,
               std::isnan(values[n]) ? io::solid_colour : io::colour_at(place));
  }
  outline_tiles(figure, what.solver.grid().whole(), {across_, up_, normal_}, at, zoom, height);
  figure.save(path);
}

void Painter::paint_volume(const std::filesystem::path& path, const Pictured& what,
                           const CellField& field) const {
  const GridView& grid = what.solver.grid().view();
  RenderOptions options;
  options.up = Vec3{}.with(up_, 1);
  const double facing = dot(cross(Vec3{}.with(across_, 1), options.up), {1, 1, 1});
  options.camera = output_.camera
                       ? as_vector(*output_.camera)
                       : Vec3{}.with(normal_, facing).with(across_, -0.25).with(up_, 0.2);
  options.pixels = io::figure_pixels;
  for (int n = 0; n <= 8; ++n) options.palette.push_back(as_vector(io::colour_at(n / 8.0)));

  std::vector<double> values = detail::to_host(field);
  const std::vector<double> fluid = detail::to_host(what.solver.fluid_fractions());
  for (std::size_t n = 0; n < values.size(); ++n) values[n] = fluid[n] == 1 ? values[n] : NAN;
  const auto [low, high] = colour_range(std::move(values));
  options.low = low;
  options.high = high;
  if (shown_ != io::Shown::vorticity) {  // what most of the volume has, such as a stream's speed
    std::vector<Vec3> points;
    for (int n = 0; n < 512; ++n) {
      const Vec3 share = (to_vec3({n & 7, n >> 3 & 7, n >> 6}) + Vec3{0.5, 0.5, 0.5}) / 8;
      const Vec3 size = grid.upper - grid.lower;
      points.push_back(grid.lower + Vec3{share.x * size.x, share.y * size.y, share.z * size.z});
    }
    std::vector<double> usual;
    for (const double value : what.solver.sample(field, points)) {
      if (std::isfinite(value)) usual.push_back(value);
    }
    std::sort(usual.begin(), usual.end());
    if (!usual.empty()) options.clear = usual[usual.size() / 2];
  }

  const Rendering picture = render(what.solver, field, options);
  io::Figure figure(picture.width, picture.height, text(title_of(shown_), what.note), low, high);
  for (int n = 0; n < picture.width * picture.height; ++n) {
    const Vec3 colour = picture.colours[n];
    figure.set(n % picture.width, n / picture.width, {colour.x, colour.y, colour.z});
  }
  figure.save(path);
}

}  // namespace octomg::cli
