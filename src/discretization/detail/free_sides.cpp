#include "octomg/discretization/detail/free_sides.hpp"

#include <unordered_map>

#include "octomg/core/detail/cholesky.hpp"
#include "octomg/core/detail/lanes.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/exterior.hpp"
#include "octomg/discretization/detail/gauss_rule.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// In eight sums, which a CPU keeps in one vector.
OCTOMG_INLINE double inner_product(const double* a, const double* b, Index count) {
  double sums[8] = {};
  Index n = 0;
  for (; n + 8 <= count; n += 8) unrolled<8>([&](int k) { sums[k] += a[n + k] * b[n + k]; });
  for (; n < count; ++n) sums[0] += a[n] * b[n];
  return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
}

/// out(i, j) = row i of a · row j of b. In blocks of 3 × 3, so that each load serves three
/// products.
void multiply_by_transpose(const Array<double>& a, const Array<double>& b, Index count,
                           const Array<double>& out) {
  const Index width = length(a) / count;
  const Index blocks = (count + 2) / 3;
  Kokkos::parallel_for(
      "octomg::exterior_energies", Range(0, blocks * blocks), KOKKOS_LAMBDA(Index block) {
        const Index first_i = block / blocks * 3;
        const Index first_j = block % blocks * 3;
        const auto row = [&](const Array<double>& of, Index n) {
          return &of(lesser(n, count - 1) * width);
        };
        const double* const left[3] = {row(a, first_i), row(a, first_i + 1), row(a, first_i + 2)};
        const double* const right[3] = {row(b, first_j), row(b, first_j + 1), row(b, first_j + 2)};
        Lanes sums[9] = {};
        Index n = 0;
        for (; n + lane_count <= width; n += lane_count) {
          unrolled<9>([&](int k) {
            sums[k] += load_lanes(left[k / 3] + n) * load_lanes(right[k % 3] + n);
          });
        }
        unrolled<9>([&](int k) {
          double sum = inner_product(left[k / 3] + n, right[k % 3] + n, width - n);
          for (int lane = 0; lane < lane_count; ++lane) sum += in_lane(sums[k], lane);
          if (first_i + k / 3 < count && first_j + k % 3 < count)
            out((first_i + k / 3) * count + first_j + k % 3) = sum;
        });
      });
}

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

void multiply_rows(const Array<double>& matrix, const Array<double>& x, const Array<double>& out) {
  const Index columns = length(matrix) / length(out);
  Kokkos::parallel_for(
      "octomg::exterior_product", Range(0, length(out)), KOKKOS_LAMBDA(Index row) {
        out(row) = inner_product(&matrix(row * columns), x.data(), columns);
      });
}

OCTOMG_INLINE int in_eights(int count) { return (count + 7) / 8 * 8; }

/// Each place along an axis gets one entry, filled up with zeros to whole vectors.
class PolynomialTable {
 public:
  int entry(const GaussRule& rule, int axis, double place) {
    const auto [found, is_new] = entries_[axis].try_emplace(place, static_cast<int>(values.size()));
    if (!is_new) return found->second;
    rule.add_polynomials_at(place, values);
    values.resize(in_eights(static_cast<int>(values.size())));
    return found->second;
  }

  std::vector<double> values;

 private:
  std::array<std::unordered_map<double, int>, 3> entries_;
};

}  // namespace

FreeSides::FreeSides(Discretization& discrete, const std::vector<Link>& links) {
  const Exterior exterior(discrete.grid.domain(), discrete.problem);
  is_unbounded_ = exterior.shape.dimensions == 3 || exterior.solutions()[0].decay > 0;
  far_ = exterior.shape.far;
  lay_out(discrete, exterior, links);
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
  double open = 0;
  for (const Face& face : to_host(faces_)) open += face.area;
  if (whole - ranks.sum(open) >
      std::pow(discrete.grid.finest_cell_size(), 2) / 2 + 1e-4 * std::pow(far_ / 1000, 2))
    discrete.warnings.emplace_back(
        "a solid or the air reaches a free side; beyond it, p is taken to be 0 there. Keep shapes "
        "inside the domain");
}

void FreeSides::lay_out(const Discretization& discrete, const Exterior& exterior,
                        const std::vector<Link>& links) {
  const GridView grid = host_view(discrete.grid);
  const GridView whole = host_view(discrete.grid.whole());
  const auto rule_along = [&](int axis) {
    return GaussRule(exterior.order(axis), grid.lower[axis], grid.upper[axis]);
  };
  const std::array<GaussRule, 3> rules = {rule_along(0), rule_along(1), rule_along(2)};
  PolynomialTable table;
  std::vector<Face> faces;
  faces.reserve(links.size());
  std::vector<Row> rows;
  std::vector<Node> nodes;
  for (int side = 0; side < 6; ++side) {
    const int axis = axis_of(side);
    if (!discrete.problem.boundary[side].is_free || grid.periodic[axis]) continue;
    const int u = axis == 0 ? 1 : 0;
    const int v = axis == 2 ? 1 : 2;
    const auto first_row = static_cast<int>(rows.size());
    std::unordered_map<int, int> row_at;
    std::vector<std::pair<int, Face>> found;
    found.reserve(links.size() / 4);
    for (Index n = 0; n < length(links); ++n) {
      if (links[n].owner != side) continue;
      const Vec3 centre = grid.cell_centre(links[n].cell);
      const double h = grid.cell_size(links[n].cell);
      const int across = table.entry(rules[v], v, centre[v]);
      const auto [row, is_new] = row_at.try_emplace(across, static_cast<int>(rows.size()));
      if (is_new) {
        rows.push_back(
            {0, 0, across, static_cast<int>(nodes.size()), rules[u].size(), rules[v].size()});
      }
      ++rows[row->second].last;
      found.emplace_back(row->second, Face{n, links[n].cell, table.entry(rules[u], u, centre[u]),
                                           h * h, links[n].conductance});
    }
    for (auto row = rows.begin() + first_row; row != rows.end(); ++row) {
      row->first = static_cast<int>(faces.size());
      faces.resize(faces.size() + std::exchange(row->last, row->first));
    }
    for (const auto& [row, face] : found) faces[rows[row].last++] = face;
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
    stride_ = std::max(stride_, in_eights(rules[u].size()));
  }
  faces_ = to_device("free_faces", faces);
  rows_ = to_device("free_rows", rows);
  nodes_ = to_device("free_nodes", nodes);
  table_ = to_device("free_polynomials", table.values);
  by_row_ = uninitialized<double>("free_row_sums", length(rows) * stride_);
  by_node_ = filled<double>("free_node_sums", length(nodes) + 8);  // vectors may overrun a line
  by_face_ = uninitialized<double>("free_face_values", length(faces));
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
        if (n % stride >= in_eights(row.order_along)) return;
        const double* const column = by_node + row.node + n % stride;
        store_lanes(by_row + n,
                    weighted_sum(
                        0, row.order_across, [&](int b) { return table[row.across + b]; },
                        [&](int b) { return column + b * row.order_along; }));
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
  Kokkos::parallel_for(
      "octomg::cells_to_faces", Range(0, length(faces_)),
      KOKKOS_LAMBDA(Index n) { by_face[n] = p[faces[n].cell]; });
  Kokkos::parallel_for(
      "octomg::faces_to_rows", Range(0, length(rows_) * stride / lane_count),
      KOKKOS_LAMBDA(Index number) {
        const Index n = number * lane_count;
        const Row row = rows[n / stride];
        if (n % stride >= row.order_along) return;
        const double* const column = table + n % stride;
        store_lanes(by_row + n, weighted_sum(
                                    row.first, row.last,
                                    [&](int face) { return faces[face].area * by_face[face]; },
                                    [&](int face) { return column + faces[face].along; }));
      });
  Kokkos::parallel_for(
      "octomg::rows_to_nodes", Range(0, length(nodes_)), KOKKOS_LAMBDA(Index n) {
        const Node& node = nodes[n];
        if (node.along % lane_count != 0) return;
        const Lanes sums = weighted_sum(
            node.first_row, node.last_row,
            [&](int row) { return table[rows[row].across + node.across]; },
            [&](int row) { return by_row + Index{row} * stride + node.along; });
        for (int lane = 0; lane < lesser(lane_count, node.order_along - node.along); ++lane)
          by_node[n + lane] = in_lane(sums, lane);
      });
  multiply_rows(fluxes_, by_node_, moments_);
  add_up(links.ranks, moments_.data(), length(moments_));
  multiply_rows(inverse_, moments_, amounts_);
  spread(fluxes_, false);

  double* const pulls = links.pulls.data();
  const double beta = beta_;
  Kokkos::parallel_for(
      "octomg::rows_to_faces", Range(0, length(rows_)), KOKKOS_LAMBDA(Index number) {
        const Row row = rows[number];
        for (const Face* face = faces + row.first; face != faces + row.last; ++face) {
          const double flux = inner_product(by_row + number * stride, table + face->along,
                                            in_eights(row.order_along));
          pulls[face->link] = face->conductance * by_face[face - faces] - beta * face->area * flux;
        }
      });
}

std::string FreeSides::warning(const double* p, const LinkTable& links) const {
  const Outflows out = links.outflows(p);
  spread(fields_, true);
  const std::vector<Face> faces = to_host(faces_);
  const std::vector<double> table = to_host(table_);
  const std::vector<double> by_row = to_host(by_row_);
  const std::vector<double> values = to_host(by_face_);
  double misfit = 0;
  double size = 0;
  const double* sums = by_row.data();
  for (const Row& row : to_host(rows_)) {
    for (int n = row.first; n < row.last; ++n) {
      misfit +=
          faces[n].area *
          std::pow(values[n] - inner_product(sums, &table[faces[n].along], row.order_along), 2);
      size += faces[n].area * values[n] * values[n];
    }
    sums += stride_;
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
