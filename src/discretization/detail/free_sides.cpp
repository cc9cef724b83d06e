#include "octomg/discretization/detail/free_sides.hpp"

#include <map>

#include "octomg/core/detail/cholesky.hpp"
#include "octomg/core/detail/dense_products.hpp"
#include "octomg/core/detail/lanes.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/exterior.hpp"
#include "octomg/discretization/detail/gauss_rule.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Σ weight(n)·values(n) over first ≤ n < last, in four sums that do not wait for one another.
template <class Weight, class Values>
OCTOMG_INLINE Lanes weighted_sum(int first, int last, const Weight& weight, const Values& values) {
  Lanes sums[4] = {};
  int n = first;
  for (; n + 4 <= last; n += 4)
    unrolled<4>([&](int k) { sums[k] += weight(n + k) * load_lanes(values(n + k)); });
  for (; n < last; ++n) sums[0] += weight(n) * load_lanes(values(n));
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Each run of a tile's eight places along an axis gets one entry.
class PolynomialTable {
 public:
  int entry(const GaussRule& rule, const GridView& grid, int tile, int axis) {
    const TileNode& node = grid.topology[tile];
    const auto [found, is_new] =
        entries_.try_emplace({axis, node.level, node.at[axis]}, static_cast<int>(values.size()));
    if (!is_new) return found->second;
    std::vector<double> by_place;
    for (int n = 0; n < 8; ++n)
      rule.add_polynomials_at(std::min(grid.centre({tile, {n, n, n}})[axis], grid.upper[axis]),
                              by_place);
    for (int n = 0; n < 8 * rule.size(); ++n)
      values.push_back(by_place[n % 8 * rule.size() + n / 8]);
    return found->second;
  }

  std::vector<double> values;

 private:
  std::map<std::array<int, 3>, int> entries_;
};

}  // namespace

FreeSides::FreeSides(Discretization& discrete) {
  const Exterior exterior(discrete.grid.domain(), discrete.problem);
  is_unbounded_ = exterior.shape.dimensions == 3 || exterior.solutions()[0].decay > 0;
  far_ = exterior.shape.far;
  lay_out(discrete, exterior);
  project(exterior);

  const GridView& grid = host_view(discrete.grid);
  const Ranks& ranks = discrete.grid.ranks();
  std::vector<Vec3> points;
  double whole = 0;
  for (const Node& node : to_host(nodes_)) {
    const Vec3 within = node.point.moved(axis_of(node.side), -sign_of(node.side) * node.h / 2);
    const Index cell = grid.cell_containing(within);
    if (cell >= 0 && grid.is_own(cell)) points.push_back(within);
    whole += node.weight;
  }
  const std::vector<double> betas = ranks.joined(discrete.problem.beta.evaluate(points));
  for (const double beta : betas) beta_ += beta / static_cast<double>(betas.size());
  const auto [least, most] = std::minmax_element(betas.begin(), betas.end());
  if (*most > 1.01 * *least) {
    discrete.warnings.push_back(
        text("beta runs from ", *least, " to ", *most,
             " on the free sides, but the space beyond them has one value, ", beta_,
             ". Enlarge the domain until beta is uniform there"));
  }
  if (whole - ranks.sum(open_area_) >
      std::pow(discrete.grid.finest_cell_size(), 2) / 2 + 1e-4 * std::pow(far_ / 1000, 2))
    discrete.warnings.emplace_back(
        "a solid or the air reaches a free side; beyond it, p is taken to be 0 there. Keep shapes "
        "inside the domain");
}

void FreeSides::lay_out(const Discretization& discrete, const Exterior& exterior) {
  const GridView grid = host_view(discrete.grid);
  const GridView whole = host_view(discrete.grid.whole());
  const auto rule_along = [&](int axis) {
    return GaussRule(exterior.order(axis), grid.lower[axis], grid.upper[axis]);
  };
  const std::array<GaussRule, 3> rules = {rule_along(0), rule_along(1), rule_along(2)};
  PolynomialTable table;
  std::vector<SidePatch> in_order;
  std::vector<Patch> patches;
  std::vector<Row> rows;
  std::vector<Node> nodes;
  for (int side = 0; side < 6; ++side) {
    const int axis = axis_of(side);
    if (!discrete.problem.boundary[side].is_free || grid.periodic[axis]) continue;
    const int u = axis == 0 ? 1 : 0;
    const int v = axis == 2 ? 1 : 2;
    const auto first_row = static_cast<int>(rows.size());
    std::map<int, std::vector<SidePatch>> strips;  // by their entry across
    for (const SidePatch& patch : discrete.links.patches) {
      if (patch.side == side) strips[table.entry(rules[v], grid, patch.tile, v)].push_back(patch);
    }
    for (const auto& [across, strip] : strips) {
      const auto first = static_cast<int>(patches.size());
      const double area = std::pow(grid.size_in(strip[0].tile), 2);
      for (const SidePatch& patch : strip) {
        in_order.push_back(patch);
        patches.push_back({patch.first, patch.tile, table.entry(rules[u], grid, patch.tile, u),
                           static_cast<int>(rows.size())});
        open_area_ += area * patch.count();
      }
      for (int n = 0; n < 8; ++n) {
        rows.push_back({first, static_cast<int>(patches.size()), across + n,
                        static_cast<int>(nodes.size()), rules[u].size(), rules[v].size(), area});
      }
    }
    for (int n = 0; n < rules[u].size() * rules[v].size(); ++n) {
      const int a = n % rules[u].size();
      const int b = n / rules[u].size();
      const Vec3 point = (is_high(side) != 0 ? grid.upper : grid.lower)
                             .with(u, rules[u].points[a])
                             .with(v, rules[v].points[b]);
      nodes.push_back({point, rules[u].weights[a] * rules[v].weights[b],
                       whole.cell_size(whole.cell_containing(point)), side, first_row,
                       static_cast<int>(rows.size()), a, b, rules[u].size()});
    }
    stride_ = std::max(stride_, (rules[u].size() + 3) / 4 * 4);
  }
  list_faces(discrete, in_order);
  patches_ = to_device("free_patches", patches);
  rows_ = to_device("free_rows", rows);
  nodes_ = to_device("free_nodes", nodes);
  table.values.resize(table.values.size() + 24);  // sums are taken four at a time
  table_ = to_device("free_polynomials", table.values);
  by_row_ = filled<double>("free_row_sums", length(rows) * stride_);
  by_node_ = filled<double>("free_node_sums", length(nodes) + 4);  // vectors may overrun a line
  by_face_ = uninitialized<double>("free_face_values", length(faces_));
  fit_ = uninitialized<double>("free_face_fit", length(faces_));
}

void FreeSides::list_faces(const Discretization& discrete, const std::vector<SidePatch>& patches) {
  const auto all = to_device("free_side_patches", patches);
  const auto faces = faces_ = uninitialized<Face>("free_faces", 64 * length(all));
  const Link* const links = discrete.links.links.data();
  Kokkos::parallel_for(
      "octomg::list_free_faces", Range(0, length(all)), KOKKOS_LAMBDA(Index number) {
        const SidePatch patch = all(number);
        for (int n = 0, link = 0; n < 64; ++n) {
          faces(64 * number + n) = {0, -1, 0};
          if ((patch.faces >> n & 1U) == 0) continue;
          const Link& own = links[patch.first + link];
          faces(64 * number + n) = {own.conductance, static_cast<int>(own.cell % tile_cells),
                                    link++};
        }
      });
}

void FreeSides::project(const Exterior& exterior) {
  const auto solutions = to_device("exterior_solutions", exterior.solutions());
  const ExteriorShape shape = exterior.shape;
  const Node* const nodes = nodes_.data();
  const Index count = length(solutions);
  const Index width = length(nodes_);
  const auto fluxes = fluxes_ = uninitialized<double>("exterior_fluxes", count * width);
  const auto fields = fields_ = uninitialized<double>("exterior_fields", count * width);
  constexpr Index run = on_host ? 64 : 1;
  const Index runs = (width + run - 1) / run;
  Kokkos::parallel_for(
      "octomg::exterior_solutions", Range(0, count * runs), KOKKOS_LAMBDA(Index number) {
        const Index row = number / runs;
        const Index first = number % runs * run;
        const ExteriorSolution solution = solutions(row);
        for (Index n = first; n < lesser(first + run, width); ++n) {
          const Node& node = nodes[n];
          const ExteriorSolution::Value value = solution.at(shape, node.point, axis_of(node.side));
          const double flux = -sign_of(node.side) * value.slope;
          fluxes(row * width + n) = flux;
          fields(row * width + n) = node.weight * (value.p + flux * node.h / 2);
        }
      });
  const auto energies = uninitialized<double>("exterior_energies", count * count);
  multiply_by_transpose(fluxes, fields, count, energies);
  const std::vector<double> products = to_host(energies);
  const auto size = static_cast<int>(count);
  Cholesky g(size);
  for (int n = 0; n < size * size; ++n)
    g.at(n / size, n % size) = (products[n] + products[n % size * size + n / size]) / 2;
  // What a solution adds below this share is within the error of the integrals.
  for (int n = 0; n < size; ++n) g.at(n, n) *= 1 + 1e-6;
  g.factor(5e-7);
  std::vector<double> inverse;
  for (int row = 0; row < size; ++row) {
    const std::vector<double> entries = g.row_of_inverse(row);
    inverse.insert(inverse.end(), entries.begin(), entries.end());
  }
  inverse_ = to_device("exterior_inverse", inverse);
  moments_ = uninitialized<double>("exterior_moments", count);
  amounts_ = uninitialized<double>("exterior_amounts", count);
}

void FreeSides::spread(const Array<double>& matrix, bool is_weighted) const {
  constexpr Index run = on_host ? 64 : 1;
  const Index count = length(amounts_);
  const Index width = length(nodes_);
  const double* const amounts = amounts_.data();
  const double* const table = table_.data();
  const Row* const rows = rows_.data();
  const Node* const nodes = nodes_.data();
  double* const by_node = by_node_.data();
  double* const by_row = by_row_.data();
  const int stride = stride_;
  Kokkos::parallel_for(
      "octomg::exterior_to_nodes", Range(0, (width + run - 1) / run), KOKKOS_LAMBDA(Index number) {
        const Index first = number * run;
        const Index size = lesser(width - first, Index{run});
        double sums[run] = {};
        for (Index j = 0; j < count; ++j) {
          for (Index n = 0; n < size; ++n) sums[n] += amounts[j] * matrix(j * width + first + n);
        }
        for (Index n = 0; n < size; ++n)
          by_node[first + n] = is_weighted ? sums[n] / nodes[first + n].weight : sums[n];
      });
  Kokkos::parallel_for(
      "octomg::nodes_to_rows", Range(0, length(rows_) * stride / lane_count),
      KOKKOS_LAMBDA(Index number) {
        const Index n = number * lane_count;
        const Row row = rows[n / stride];
        if (n % stride >= row.order_along) return;
        const double* const column = by_node + row.node + n % stride;
        store_lanes(by_row + n,
                    weighted_sum(
                        0, row.order_across, [&](int b) { return table[row.across + 8 * b]; },
                        [&](int b) { return column + b * row.order_along; }));
      });
  const Patch* const patches = patches_.data();
  double* const fit = fit_.data();
  Kokkos::parallel_for(
      "octomg::rows_to_faces", Range(0, length(fit_) / lane_count), KOKKOS_LAMBDA(Index number) {
        const Index n = number * lane_count;
        const Patch& patch = patches[n / 64];
        const Index row = patch.first_row + n / 8 % 8;
        const double* const places = table + patch.along + n % 8;
        store_lanes(fit + n,
                    weighted_sum(
                        0, rows[row].order_along, [&](int a) { return by_row[row * stride + a]; },
                        [&](int a) { return places + 8 * a; }));
      });
}

template <class T>
void FreeSides::pull(const T* p, const LinkTable& links) const {
  const Face* const faces = faces_.data();
  const Row* const rows = rows_.data();
  const Node* const nodes = nodes_.data();
  const double* const table = table_.data();
  double* const by_row = by_row_.data();
  double* const by_node = by_node_.data();
  const int stride = stride_;
  double* const by_face = by_face_.data();
  const Patch* const patches = patches_.data();
  Kokkos::parallel_for(
      "octomg::cells_to_faces", Range(0, length(faces_)), KOKKOS_LAMBDA(Index n) {
        by_face[n] =
            faces[n].cell < 0 ? 0 : p[Index{patches[n / 64].tile} * tile_cells + faces[n].cell];
      });
  Kokkos::parallel_for(
      "octomg::faces_to_rows", Range(0, length(rows_) * stride / 4), KOKKOS_LAMBDA(Index number) {
        const Index place = 4 * number / stride;
        const Row row = rows[place];
        const auto first = static_cast<int>(4 * number % stride);
        if (first >= row.order_along) return;
        Lanes sums[4] = {};
        for (Index patch = row.first_patch; patch < row.last_patch; ++patch) {
          unrolled<8 / lane_count>([&](int part) {
            const Lanes values =
                load_lanes(by_face + 64 * patch + 8 * (place % 8) + part * lane_count);
            const double* const places =
                table + patches[patch].along + 8 * first + part * lane_count;
            unrolled<4>([&](int a) { sums[a] += values * load_lanes(places + 8 * a); });
          });
        }
        unrolled<4>([&](int a) { by_row[4 * number + a] = row.area * sum_of_lanes(sums[a]); });
      });
  Kokkos::parallel_for(
      "octomg::rows_to_nodes", Range(0, length(nodes_)), KOKKOS_LAMBDA(Index n) {
        const Node& node = nodes[n];
        if (node.along % lane_count != 0) return;
        const Lanes sums = weighted_sum(
            node.first_row, node.last_row,
            [&](int row) { return table[rows[row].across + 8 * node.across]; },
            [&](int row) { return by_row + Index{row} * stride + node.along; });
        for (int lane = 0; lane < lesser(lane_count, node.order_along - node.along); ++lane)
          by_node[n + lane] = in_lane(sums, lane);
      });
  multiply_rows(fluxes_, by_node_, moments_);
  add_up(links.ranks, moments_.data(), length(moments_));
  multiply_rows(inverse_, moments_, amounts_);
  spread(fluxes_, false);

  double* const pulls = links.pulls.data();
  const double* const fit = fit_.data();
  const double beta = beta_;
  Kokkos::parallel_for(
      "octomg::free_pulls", Range(0, length(faces_)), KOKKOS_LAMBDA(Index n) {
        const Patch& patch = patches[n / 64];
        if (faces[n].cell >= 0)
          pulls[patch.first_link + faces[n].link] =
              faces[n].conductance * by_face[n] - beta * rows[patch.first_row].area * fit[n];
      });
}

std::string FreeSides::warning(const double* p, const LinkTable& links) const {
  const Outflows out = links.outflows(p);
  spread(fields_, true);
  const std::vector<Face> faces = to_host(faces_);
  const std::vector<Patch> patches = to_host(patches_);
  const std::vector<Row> rows = to_host(rows_);
  const std::vector<double> values = to_host(by_face_);
  const std::vector<double> fit = to_host(fit_);
  double misfit = 0;
  double size = 0;
  for (std::size_t n = 0; n < faces.size(); ++n) {
    const double area = faces[n].cell < 0 ? 0 : rows[patches[n / 64].first_row].area;
    misfit += area * std::pow(values[n] - fit[n], 2);
    size += area * values[n] * values[n];
  }
  misfit = links.ranks.sum(misfit);
  size = links.ranks.sum(size);
  if (misfit > 1e-4 * size) {
    return text(
        "sources or solids are so near a free side that the space beyond follows p there only to ",
        std::round(100 * std::sqrt(misfit / size)), "%. Leave more room around them");
  }
  double net = 0;
  for (const Node& node : to_host(nodes_))
    net += node.along + node.across == 0 ? out.by_owner[node.side] : 0;
  if (is_unbounded_ || std::abs(net) < 1e-2 * out.gross) return "";
  return text("a net flux of ", net,
              " leaves between parallel sides, where it cannot die away; p is 0 at a distance of ",
              far_);
}

template void FreeSides::pull(const float*, const LinkTable&) const;
template void FreeSides::pull(const double*, const LinkTable&) const;

}  // namespace octomg::detail
