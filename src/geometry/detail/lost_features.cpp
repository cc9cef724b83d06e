// A thin part leaves a valley in the level set at the cell centres around it. From a sample of
// those a search goes down to the part itself. Three loops around that point then tell a wire,
// which they miss, from a sheet or the edge of a thick body, which they cross.
#include "octomg/geometry/detail/lost_features.hpp"

#include <map>

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/chords.hpp"
#include "octomg/geometry/pose.hpp"
#include "octomg/geometry/shapes.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// In cells. A speck is at most √3/2 from a centre, where distances that stop here still bend
/// enough.
constexpr double valley_reach = 1.5;

struct Valley {
  enum Kind : std::uint8_t {
    body,
    sheet,
    wire,
    slit,
    hole
  } kind;  ///< a body is a cell inside the shape
  Index cell;

  bool operator<(const Valley& other) const {
    return std::tie(kind, cell) < std::tie(other.kind, other.cell);
  }
};

struct FindValleys {
  GridView grid;
  const double* values;
  double zero;
  Findings<Valley> found;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const double* const lattice = values + Index{place} * tile_centres;
    const int inside = team.sum<int>(tile_centres, [&](int n) { return int{lattice[n] <= zero}; });
    team.for_each(tile_cells, [&](int n) {
      const CellAt cell{tile, {n & 7, (n >> 3) & 7, n >> 6}};
      if (n == 0 && inside > 0) found.add({Valley::body, cell.index()});
      const double* const phi = lattice + centre_index(cell.at);
      const double sign = *phi > zero ? 1 : -1;
      int valleys = 0;
      unrolled<3>([&](int axis) {
        const double bend =
            sign * (phi[-centre_stride(axis)] + phi[centre_stride(axis)] - 2 * *phi);
        valleys += int{bend > sign * *phi / 2 + zero && !grid.is_on_side(cell, 2 * axis) &&
                       !grid.is_on_side(cell, 2 * axis + 1)};
      });
      if (valleys == 0 || !grid.holds(cell)) return;
      const bool is_narrow = valleys > 1 && is_alone(lattice, cell.at, sign);
      found.add({sign > 0 ? (is_narrow ? Valley::wire : Valley::sheet)
                          : (is_narrow ? Valley::hole : Valley::slit),
                 cell.index()});
    });
  }

  /// Whether the centres within two cells are all on its side.
  OCTOMG_INLINE bool is_alone(const double* lattice, Int3 at, double sign) const {
    for (int n = 0; n < 125; ++n) {
      const Int3 other{clamped(at.x + n % 5 - 2, -1, 8), clamped(at.y + n / 5 % 5 - 2, -1, 8),
                       clamped(at.z + n / 25 - 2, -1, 8)};
      if ((lattice[centre_index(other)] > zero) != (sign > 0)) return false;
    }
    return true;
  }
};

struct Spot {
  Vec3 point;
  double h, value;
};

/// The points inside the shape that a pattern search finds near a sample of the cells.
std::vector<Spot> descend(const Grid& grid, const Surface& surface,
                          const std::vector<Index>& cells) {
  const GridView view = host_view(grid);
  const Box domain{view.lower, view.upper};
  std::vector<Spot> spots;
  for (std::size_t n = 0; n < cells.size(); n += 1 + cells.size() / 200)
    spots.push_back({view.cell_centre(cells[n]), view.cell_size(cells[n]), 0});
  for (int round = 0; round < 12; ++round) {
    std::vector<Vec3> points;
    for (const Spot& spot : spots) {
      for (int n = 0; n < 27; ++n) {
        const Vec3 step = to_vec3({(n + 1) % 3 - 1, (n / 3 + 1) % 3 - 1, (n / 9 + 1) % 3 - 1});
        points.push_back(domain.nearest(spot.point + step * std::ldexp(spot.h, -1 - round)));
      }
    }
    const std::vector<double> values = surface.level_set().evaluate(points, 2 * view.cell_size(0));
    for (Index n = 0; n < length(spots); ++n) {
      const auto lowest = std::min_element(values.begin() + 27 * n, values.begin() + 27 * (n + 1));
      spots[n] = {points[lowest - values.begin()], spots[n].h, *lowest};
    }
  }
  spots.erase(std::remove_if(spots.begin(), spots.end(),
                             [&](const Spot& s) { return s.value >= -surface.zero(); }),
              spots.end());
  return spots;
}

/// The thinnest part that the grid misses. Unless `sheets_count`, it must be thin in two
/// directions.
std::optional<LostFeature> thinnest(const Grid& grid, const Surface& surface,
                                    const std::vector<Index>& cells, bool sheets_count) {
  const std::vector<Spot> spots = descend(grid, surface, cells);
  const GridView view = host_view(grid);
  const Box domain{view.lower, view.upper};
  const Pose askew =
      Pose::from_degrees({23, 41, 67});  // so that no wire is likely to lie in a loop's plane
  const std::array<Vec3, 3> frame = {askew.x, askew.y, askew.z};
  std::vector<Segment> segments;
  for (const Spot& spot : spots) {
    for (int side = 0; side < 6; ++side)
      segments.push_back({spot.point, Vec3{}.with(axis_of(side), sign_of(side) * spot.h)});
    for (int n = 0; n < 12; ++n) {
      const Vec3 from = frame[(n / 4 + 1) % 3] * (1.5 * sign_of(n & 1) * spot.h);
      const Vec3 to = frame[(n / 4 + 2) % 3] * (1.5 * sign_of(n >> 1 & 1) * spot.h);
      segments.push_back({spot.point + from, to - from});
    }
  }
  for (Segment& segment : segments) {
    const Vec3 end = domain.nearest(segment.start + segment.step);
    segment.start = domain.nearest(segment.start);
    segment.step = end - segment.start;
  }
  evaluate_ends(surface, segments);
  const std::vector<Chord> chords = chords_of(surface, segments);
  std::vector<LostFeature> lost;
  for (std::size_t n = 0; n < spots.size(); ++n) {
    const Chord* const own = &chords[18 * n];
    const double cells_across = std::min(
        {own[0].leave + own[1].leave, own[2].leave + own[3].leave, own[4].leave + own[5].leave});
    const bool is_sheet =
        std::any_of(own + 6, own + 18, [](const Chord& chord) { return chord.exists(); });
    if (cells_across >= 1 || cells_across <= 0 || (is_sheet && !sheets_count)) continue;
    const double thickness = cells_across * spots[n].h;
    lost.push_back(
        {spots[n].point, thickness,
         static_cast<int>(std::ceil(std::log2(2 * grid.domain().cell_size() / thickness)))});
  }
  if (lost.empty()) return std::nullopt;
  // The very tip of a spike is thinner than any grid.
  std::sort(lost.begin(), lost.end(),
            [](const LostFeature& a, const LostFeature& b) { return a.thickness < b.thickness; });
  return lost[lost.size() / 3];
}

}  // namespace

ShapeSurvey survey_shape(const Grid& grid, const Function& level_set) {
  const Surface surface(grid, level_set);
  std::map<Valley::Kind, std::vector<Index>> cells;
  for (const std::vector<int>& batch : batches_by_level(grid, surface.near())) {
    const TileSet tiles(batch);
    const auto values = uninitialized<double>("level_set", length(batch) * tile_centres);
    surface.sample_centres(tiles, grid.tree().nodes[batch[0]].level, values, valley_reach);
    for (const Valley& valley :
         collect<Valley>("valleys", 64 * tiles.size(), [&](Findings<Valley> found) {
           for_setup_tiles("octomg::find_valleys", tiles.list(),
                           FindValleys{grid.view(), values.data(), surface.zero(), found});
         }))
      cells[valley.kind].push_back(valley.cell);
  }
  ShapeSurvey survey{
      !surface.inside().empty() ||
          cells.count(Valley::body) + cells.count(Valley::sheet) + cells.count(Valley::wire) > 0,
      thinnest(grid, surface, cells[Valley::wire], false), std::nullopt};
  // Where two bodies touch there is always a sliver between them. A slit runs right through a tile.
  std::vector<Index> slits;
  const std::vector<Index>& all = cells[Valley::slit];
  for (std::size_t first = 0, last = 0; first < all.size(); first = last) {
    while (last < all.size() && all[last] / tile_cells == all[first] / tile_cells) ++last;
    if (last - first >= 60) slits.insert(slits.end(), &all[first], &all[last - 1]);
  }
  if (slits.empty() && cells[Valley::hole].empty()) return survey;
  const Surface outside(grid, inverted(level_set));
  survey.hole = thinnest(grid, outside, cells[Valley::hole], false);
  if (!survey.hole) survey.hole = thinnest(grid, outside, slits, true);
  return survey;
}

}  // namespace octomg::detail
