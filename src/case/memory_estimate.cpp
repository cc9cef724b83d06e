#include "octomg/case/memory_estimate.hpp"

#include <random>

#include "octomg/core/detail/enclose.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/images/image_share.hpp"

namespace octomg::cli {
namespace {

constexpr int sampled_tiles = 256;

/// Bytes for each cell, fitted to measured peaks.
struct Costs {
  static constexpr double plain = 35;
  static constexpr double in_double = 20;
  static constexpr double projection = 26;
  static constexpr double cut = 29;           ///< in a tile that a wall crosses
  static constexpr double coefficients = 21;  ///< in a tile that needs its own
  static constexpr double mask = 5;           ///< in place of those, with the levels above
  static constexpr double pulls = 7;          ///< with free sides or floating conductors
  static constexpr double interfaces = 13;
  static constexpr double aggregation = 37;
  // For each link that a surface crosses, and not for each cell.
  static constexpr double held_link = 180;
  static constexpr double material_link = 1200;
  static constexpr double most = 2000;
  static constexpr double program = 2e7;  ///< in all
};

/// What the sampled tiles hold, as shares of them.
struct Census {
  double cut = 0, own_coefficients = 0, masked = 0;
  double link_bytes = 0;  ///< for each cell
  bool aggregates = false;
};

/// The corners of a tile's cells, or with an offset of ½ the centres of one layer more.
std::vector<Vec3> lattice_in(const TileBox& tile, double offset) {
  std::vector<Vec3> points(729);
  for (int n = 0; n < 729; ++n)
    points[n] = tile.lower +
                Vec3{n % 9 + offset, (n / 9 % 9) + offset, (n / 81 % 9) + offset} * (tile.side / 8);
  return points;
}

/// The pairs of neighbours on such a lattice that differ, for each cell.
template <class Differ>
double changes_in(const std::vector<double>& values, const Differ& differ) {
  double count = 0;
  for (int n = 0; n < 512; ++n) {
    const int node = n % 8 + 9 * (n / 8 % 8) + 81 * (n / 64);
    for (const int step : {1, 9, 81}) count += differ(values[node], values[node + step]) ? 1 : 0;
  }
  return count / 512;
}

/// By tile: the links that a surface crosses, for each cell.
std::vector<double> crossings_of(const Function& level_set, const std::vector<TileBox>& tiles) {
  std::vector<detail::Box> boxes;
  boxes.reserve(tiles.size());
  for (const TileBox& tile : tiles) boxes.push_back(detail::surroundings(tile, 0));
  const std::vector<detail::Enclosure> bounds = detail::enclose(level_set, boxes);
  std::vector<double> crossings(tiles.size());
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    if (bounds[n].least > 0 || bounds[n].most < 0) continue;
    crossings[n] =
        changes_in(detail::unchecked_values(level_set, lattice_in(tiles[n], 0), tiles[n].side),
                   [](double a, double b) { return (a < 0) != (b < 0); });
  }
  return crossings;
}

/// If not, tiles repeat, and share their coefficients.
bool varies_along_all_axes(const Function& f, const std::vector<TileBox>& tiles) {
  if (!f.enclosure()) return !f.constant();
  detail::Box all;
  for (const TileBox& tile : tiles) {
    all.include(tile.lower);
    all.include(detail::surroundings(tile, 0).upper);
  }
  return detail::enclose(f, {all})[0].axes == detail::all_axes;
}

Census census_of(const Problem& problem, const Function& beta, const std::vector<TileBox>& tiles) {
  const double share = 1.0 / static_cast<double>(tiles.size());
  std::vector<bool> is_cut(tiles.size()), is_special(tiles.size());
  Census census;
  const auto count = [&](const Function& level_set, bool cuts, double link_bytes) {
    const std::vector<double> crossings = crossings_of(level_set, tiles);
    for (std::size_t n = 0; n < tiles.size(); ++n) {
      if (crossings[n] > 0) (cuts ? is_cut : is_special)[n] = true;
      census.link_bytes += share * crossings[n] * link_bytes;
    }
  };
  for (const Solid& solid : problem.solids) {
    count(solid.level_set, !solid.holds_a_value(),
          solid.holds_a_value() || solid.condition ? Costs::held_link : 0);
    census.aggregates = census.aggregates || solid.floating;
  }
  for (const Material& material : problem.materials)
    count(material.level_set, false, material.beta ? Costs::material_link : 0);
  if (problem.air) count(*problem.air, false, Costs::held_link);
  const bool has_own_alpha = varies_along_all_axes(problem.alpha, tiles);
  const bool has_own_beta = varies_along_all_axes(beta, tiles);
  const bool has_masks = problem.beta.constant() && problem.alpha.constant() == 0.0 &&
                         problem.solids.empty() && !problem.air;
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    if (!beta.constant()) {
      const std::vector<double> values = detail::unchecked_values(beta, lattice_in(tiles[n], 0.5));
      if (changes_in(values, [](double a, double b) { return (a == 0) != (b == 0); }) > 0)
        (problem.may_project ? is_cut : is_special)[n] = true;
      if (has_own_beta && changes_in(values, [](double a, double b) { return a != b; }) > 0)
        is_special[n] = true;
      if (changes_in(values, [](double a, double b) {
            return a * b > 0 && std::max(a / b, b / a) > 10;
          }) > 0)
        census.aggregates = true;
    }
    census.cut += is_cut[n] ? share : 0;
    (has_masks ? census.masked : census.own_coefficients) +=
        is_cut[n] || is_special[n] || has_own_alpha ? share : 0;
  }
  return census;
}

/// 0 in a solid voxel.
struct VoxelValue {
  ImageMedium medium;

  OCTOMG_INLINE double operator()(Vec3 point) const { return medium.nearest(point); }
};

}  // namespace

MemoryEstimate::MemoryEstimate(const io::Case& settings, Problem problem, const ImageMedium* image,
                               Ranks ranks)
    : ranks_(std::move(ranks)),
      problem_(std::move(problem)),
      image_(image),
      is_double_(settings.solver.precision == Precision::double_) {
  const bool has_pulls = std::any_of(problem_.boundary.begin(), problem_.boundary.end(),
                                     [](const Boundary& side) { return side.is_free; }) ||
                         std::any_of(problem_.solids.begin(), problem_.solids.end(),
                                     [](const Solid& solid) { return solid.floating; });
  plain_bytes_ = Costs::plain + (is_double_ ? Costs::in_double : 0) +
                 (settings.velocity ? Costs::projection : 0) +
                 (problem_.materials.empty() ? (has_pulls ? Costs::pulls : 0) : Costs::interfaces) +
                 (problem_.alpha.constant() ? 0 : 8) + (image != nullptr ? 8 : 0);
}

Index MemoryEstimate::most_cells() const { return cells_that_fit(ranks_, plain_bytes_); }

void MemoryEstimate::require_room_for(const Domain& domain) const {
  const Int3 tiles = domain.tiles();
  const double side = kernels::tile_side * domain.cell_size();
  std::mt19937 random;  // the same sample every time
  std::vector<TileBox> sample(sampled_tiles);
  for (TileBox& tile : sample) {
    const auto draw = [&](int axis) { return static_cast<int>(random() % tiles[axis]); };
    tile = {domain.lower + to_vec3({draw(0), draw(1), draw(2)}) * side, side};
  }
  require_room(1.0 * tiles.x * tiles.y * tiles.z, sample);
}

void MemoryEstimate::require_room_for(const Grid& grid) const {
  std::mt19937 random;
  std::vector<TileBox> sample(sampled_tiles);
  for (TileBox& tile : sample)
    tile = detail::box_of(grid, static_cast<int>(random() % grid.tile_count()));
  require_room(grid.tile_count(), sample);
}

void MemoryEstimate::require_room(double tiles, const std::vector<TileBox>& sample) const {
  const double cells = tiles * kernels::tile_cells;
  const double capacity = detail::memory_capacity(ranks_.size_on_machine());
  if (cells * Costs::most < capacity) return;
  const Census census = census_of(
      problem_, image_ != nullptr ? Function(VoxelValue{*image_}) : problem_.beta, sample);
  const double bytes =
      Costs::program +
      cells * (plain_bytes_ + Costs::cut * census.cut +
               (Costs::coefficients * census.own_coefficients + Costs::mask * census.masked) *
                   (is_double_ ? 2 : 1) +
               census.link_bytes +
               (census.aggregates ? Costs::aggregation - (is_double_ ? 16 : 0) : 0));
  if (bytes <= capacity + Costs::program) return;
  throw LimitError(detail::text(
      ranks_.is_alone() ? "the grid" : "one rank", " would have ", cells, " cells and need about ",
      bytes / 1e9, " GB of memory; there is room for ", capacity / 1e9, " GB. Use fewer cells",
      image_ != nullptr ? ", as by cropping the image" : " or levels",
      ranks_.is_alone() ? "" : ", or more machines"));
}

void require_memory(const LabelImage& image, const LabelBetas& betas,
                    const TransportOptions& options) {
  const auto [x, y, z] = image.shape();
  const Int3 cells{static_cast<int>(x), static_cast<int>(y), static_cast<int>(z)};
  const Domain domain{cells, {}, to_vec3(cells)};
  const ImageMedium medium(domain, image, betas);
  io::Case settings;
  settings.solver = options.solver;
  Problem problem;
  problem.beta = medium.beta();
  problem.may_project = false;
  const MemoryEstimate estimate(settings, problem, &medium, options.ranks);
  if (options.ranks.is_alone()) return estimate.require_room_for(domain);
  estimate.require_room_for(transport_grid(image.shape(), options.ranks));
}

}  // namespace octomg::cli
