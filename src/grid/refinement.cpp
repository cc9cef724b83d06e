#include "octomg/grid/refinement.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {
namespace {

/// What a lattice of samples in a box shows of a function.
struct Survey {
  double least;
  double most;
  double slope;  ///< an estimate of the largest |∇φ|
  Vec3 least_at;
};

OCTOMG_INLINE Survey summarize(const double* values, const Vec3* points, int side, double spacing) {
  using kernels::greater;
  Survey survey{values[0], values[0], 0, points[0]};
  Vec3 steepest;
  for (int n = 0; n < side * side * side; ++n) {
    if (values[n] < survey.least) survey.least_at = points[n];
    survey.least = kernels::lesser(survey.least, values[n]);
    survey.most = greater(survey.most, values[n]);
    for (int axis = 0, stride = 1; axis < 3; ++axis, stride *= side) {
      if (n / stride % side == 0) continue;
      steepest = steepest.with(axis, greater(steepest[axis], fabs(values[n] - values[n - stride])));
    }
  }
  survey.slope = norm(steepest) / spacing;
  return survey;
}

/// Samples Side³ points in each of the chosen boxes, corners included.
template <int Side>
std::vector<Survey> survey(const Function& f, const std::vector<TileBox>& boxes,
                           const std::vector<std::size_t>& chosen,
                           double reach = Function::unlimited) {
  constexpr int count = Side * Side * Side;
  if (chosen.empty()) return {};
  const auto all = detail::to_device("boxes", boxes);
  const auto which = detail::to_device("chosen_boxes", chosen);
  const auto points = detail::uninitialized<Vec3>("points", detail::length(chosen) * count);
  const auto values = detail::uninitialized<double>("values", detail::length(points));
  const auto surveys = detail::uninitialized<Survey>("surveys", detail::length(chosen));
  Kokkos::parallel_for(
      "octomg::place_lattices", kernels::Range(0, detail::length(points)),
      KOKKOS_LAMBDA(Index point) {
        const TileBox& box = all(which(point / count));
        const auto n = static_cast<int>(point % count);
        points(point) = box.lower + to_vec3({n % Side, n / Side % Side, n / (Side * Side)}) *
                                        (box.side / (Side - 1));
      });
  f.evaluate(points, values, reach);
  detail::require_finite(f, points, values);
  Kokkos::parallel_for(
      "octomg::survey_lattices", kernels::Range(0, detail::length(surveys)),
      KOKKOS_LAMBDA(Index n) {
        surveys(n) = summarize(&values(n * count), &points(n * count), Side,
                               all(which(n)).side / (Side - 1));
      });
  return detail::to_host(surveys);
}

std::vector<std::size_t> all_of(const std::vector<TileBox>& boxes) {
  std::vector<std::size_t> all(boxes.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

void check_band(double band) {
  if (!std::isfinite(band) || band < 0) {
    throw InputError(detail::text("a refinement band is ", band, "; expected 0 or more"));
  }
}

/// Looks ever closer at the lowest sample of each tile, until it is negative or cannot become so.
std::vector<bool> negative_somewhere(const Function& f, const std::vector<TileBox>& tiles) {
  std::vector<bool> split(tiles.size());
  std::vector<TileBox> windows = tiles;
  std::vector<std::size_t> open = all_of(tiles);
  for (int zoom = 0; zoom < 16 && !open.empty(); ++zoom) {
    const std::vector<Survey> surveys = survey<5>(f, windows, open);
    std::vector<std::size_t> undecided;
    for (std::size_t n = 0; n < open.size(); ++n) {
      const TileBox& tile = tiles[open[n]];
      TileBox& window = windows[open[n]];
      split[open[n]] = surveys[n].least < 0;
      if (split[open[n]] || surveys[n].least >= surveys[n].slope * window.side / 4) continue;
      window.side /= 2;
      for (int axis = 0; axis < 3; ++axis) {
        const double start = surveys[n].least_at[axis] - window.side / 2;
        const double last = tile.lower[axis] + tile.side - window.side;
        window.lower = window.lower.with(axis, std::clamp(start, tile.lower[axis], last));
      }
      undecided.push_back(open[n]);
    }
    open = undecided;
  }
  return split;
}

/// A tile with no sample this many cells from the surface is more than one cell from it.
constexpr double least_clearance = 2.5;

/// Decides the tiles that the distance at their centre settles, and returns the others.
std::vector<std::size_t> settle_by_distance(const Function& f, const std::vector<TileBox>& tiles,
                                            double band, double clearance,
                                            std::vector<bool>& split) {
  const double side = tiles.front().side;
  std::vector<Vec3> centres;
  centres.reserve(tiles.size());
  for (const TileBox& tile : tiles) centres.push_back(tile.lower + Vec3{side, side, side} / 2);
  const double margin = clearance * side / 8;
  const std::vector<double> values = f.evaluate(centres, side + margin + band);
  std::vector<std::size_t> undecided;
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    const double gap = std::max(values[n] - std::max(band, margin), -values[n] - margin);
    split[n] = gap < 0.5 * side;
    if (!split[n] && gap < 0.87 * side) undecided.push_back(n);
  }
  return undecided;
}

/// The tiles that a function's own bounds do not put far from its surface.
std::vector<std::size_t> within_reach(const Function& f, const std::vector<TileBox>& tiles,
                                      double band, double clearance) {
  if (!f.enclosure()) return all_of(tiles);
  std::vector<detail::Box> boxes;
  boxes.reserve(tiles.size());
  for (const TileBox& tile : tiles)
    boxes.push_back(detail::surroundings(tile, clearance + least_clearance));
  const std::vector<detail::Enclosure> bounds = detail::enclose(f, boxes);
  std::vector<std::size_t> near;
  for (std::size_t n = 0; n < tiles.size(); ++n) {
    if (bounds[n].least <= band && bounds[n].most >= 0) near.push_back(n);
  }
  return near;
}

std::vector<bool> near_surface(const Function& f, const std::vector<TileBox>& tiles, double band,
                               double clearance) {
  std::vector<bool> split(tiles.size());
  const double margin = clearance * tiles.front().side / 8;
  const std::vector<std::size_t> open = f.is_distance()
                                            ? settle_by_distance(f, tiles, band, clearance, split)
                                            : within_reach(f, tiles, band, clearance);
  const std::vector<Survey> surveys = survey<5>(
      f, tiles, open, f.is_distance() ? 1.01 * std::max(band, margin) : Function::unlimited);
  for (std::size_t n = 0; n < open.size(); ++n) {
    const double near = margin * (f.is_distance() ? 1 : surveys[n].slope);
    split[open[n]] = surveys[n].least <= std::max(band, near) && surveys[n].most >= -near;
  }
  return split;
}

}  // namespace

Refinement Refinement::surface(const Function& level_set, int levels, double band) {
  check_band(band);
  const Function f = detail::with_role(level_set, "a refinement surface");
  return {levels, [f, band](const std::vector<TileBox>& tiles) {
            std::vector<bool> split;
            for (const Survey& corners : survey<2>(f, tiles, all_of(tiles))) {
              split.push_back(corners.most >= 0 && corners.least < band);
            }
            return split;
          }};
}

Refinement Refinement::region(const Function& level_set, int levels) {
  const Function f = detail::with_role(level_set, "a refinement region");
  return {levels, [f](const std::vector<TileBox>& tiles) { return negative_somewhere(f, tiles); }};
}

Refinement Refinement::solid(const Function& level_set, int levels, double band) {
  return detail::around_solid(level_set, levels, band, least_clearance);
}

Refinement detail::around_solid(const Function& level_set, int levels, double band,
                                double clearance) {
  check_band(band);
  const Function f = detail::with_role(level_set, "a solid's level set");
  return {levels, [=](const std::vector<TileBox>& tiles) {
            return near_surface(f, tiles, band, clearance);
          }};
}

Refinement Refinement::towards(const Domain& domain, const std::vector<TileAddress>& tiles) {
  std::set<std::array<int, 4>> ancestors;
  int levels = 0;
  for (TileAddress tile : tiles) {
    levels = std::max(levels, tile.level);
    for (bool is_new = true; is_new && tile.level > 0;) {
      tile = {tile.level - 1, tile.at / 2};
      is_new = ancestors.insert({tile.level, tile.at.x, tile.at.y, tile.at.z}).second;
    }
  }
  return {levels, [domain, ancestors](const std::vector<TileBox>& boxes) {
            std::vector<bool> split;
            for (const TileBox& box : boxes) {
              const auto [level, at] = address_of(domain, box);
              split.push_back(ancestors.count({level, at.x, at.y, at.z}) > 0);
            }
            return split;
          }};
}

std::vector<Refinement> shared_out(std::vector<Refinement> rules, const Ranks& ranks) {
  for (Refinement& rule : rules) {
    if (ranks.is_alone() || !rule.splits) continue;
    rule.splits = [ranks, test = rule.splits](const std::vector<TileBox>& tiles) {
      return ranks.together([&] {
        const auto cut = [&](int rank) {
          return tiles.begin() + detail::length(tiles) * rank / ranks.size();
        };
        const std::vector<TileBox> own(cut(ranks.rank()), cut(ranks.rank() + 1));
        const std::vector<bool> some = own.empty() ? std::vector<bool>() : test(own);
        const std::vector<char> all = ranks.joined(std::vector<char>(some.begin(), some.end()));
        return std::vector<bool>(all.begin(), all.end());
      });
    };
  }
  return rules;
}

TileAddress address_of(const Domain& domain, const TileBox& tile) {
  const auto whole = [](double value) { return static_cast<int>(std::lround(value)); };
  const Vec3 at = (tile.lower - domain.lower) / tile.side;
  return {whole(std::log2(8 * domain.cell_size() / tile.side)),
          {whole(at.x), whole(at.y), whole(at.z)}};
}

}  // namespace octomg
