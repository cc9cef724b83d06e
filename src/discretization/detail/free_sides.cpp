#include "octomg/discretization/detail/free_sides.hpp"

#include <map>

#include "octomg/core/detail/cholesky.hpp"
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

void multiply_rows(const Array<double>& matrix, const Array<double>& x, const Array<double>& out) {
  const Index columns = length(x);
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
    const auto [found, is_new] =
        entries_.try_emplace(std::pair(axis, place), static_cast<int>(values.size()));
    if (is_new) rule.add_polynomials_at(place, values);
    values.resize(in_eights(static_cast<int>(values.size())));
    return found->second;
  }

  std::vector<double> values;

 private:
  std::map<std::pair<int, double>, int> entries_;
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
  std::vector<Row> rows;
  std::vector<Node> nodes;
  for (int side = 0; side < 6; ++side) {
    const int axis = axis_of(side);
    if (!discrete.problem.boundary[side].is_free || grid.periodic[axis]) continue;
    const int u = axis == 0 ? 1 : 0;
    const int v = axis == 2 ? 1 : 2;
    std::map<double, std::vector<Face>> by_row;
    for (Index n = 0; n < length(links); ++n) {
      if (links[n].owner != side) continue;
      const Vec3 centre = grid.cell_centre(links[n].cell);
      const double h = grid.cell_size(links[n].cell);
      by_row[centre[v]].push_back(
          {n, links[n].cell, table.entry(rules[u], u, centre[u]), h * h, links[n].conductance});
    }
    const auto first_row = static_cast<int>(rows.size());
    for (const auto& [across, row] : by_row) {
      const auto first = static_cast<int>(faces.size());
      faces.insert(faces.end(), row.begin(), row.end());
      rows.push_back({first, static_cast<int>(faces.size()), table.entry(rules[v], v, across),
                      static_cast<int>(nodes.size()), rules[u].size(), rules[v].size()});
    }
    for (int n = 0; n < rules[u].size() * rules[v].size(); ++n) {
      const int a = n % rules[u].size();
      const int b = n / rules[u].size();
      const Vec3 point = (is_high(side) != 0 ? grid.upper : grid.lower)
                             .with(u, rules[u].points[a])
                             .with(v, rules[v].points[b]);
      nodes.push_back({point, rules[u].weights[a] * rules[v].weights[b],
                       whole.cell_size(whole.cell_containing(point)), side, first_row,
                       static_cast<int>(rows.size()), a, b});
    }
    stride_ = std::max(stride_, in_eights(rules[u].size()));
  }
  faces_ = to_device("free_faces", faces);
  rows_ = to_device("free_rows", rows);
  nodes_ = to_device("free_nodes", nodes);
  table_ = to_device("free_polynomials", table.values);
  by_row_ = uninitialized<double>("free_row_sums", length(rows) * stride_);
  by_node_ = uninitialized<double>("free_node_sums", length(nodes));
}

void FreeSides::project(const Exterior& exterior) {
  const auto solutions = to_device("exterior_solutions", exterior.solutions());
  const ExteriorShape shape = exterior.shape;
  const Node* const nodes = nodes_.data();
  const Index count = length(solutions);
  const Index width = length(nodes_);
  const auto fluxes = fluxes_ = uninitialized<double>("exterior_fluxes", count * width);
  const auto fields = fields_ = uninitialized<double>("exterior_fields", count * width);
  const auto weighted = uninitialized<double>("weighted_fields", count * width);
  Kokkos::parallel_for(
      "octomg::exterior_solutions", Range(0, count * width), KOKKOS_LAMBDA(Index n) {
        const Node& node = nodes[n % width];
        const ExteriorSolution::Value value =
            solutions(n / width).at(shape, node.point, axis_of(node.side));
        fluxes(n) = -sign_of(node.side) * value.slope;
        fields(n) = value.p + fluxes(n) * node.h / 2;
        weighted(n) = node.weight * fields(n);
      });
  const auto energies = uninitialized<double>("exterior_energies", count * count);
  Kokkos::parallel_for(
      "octomg::exterior_energies", Range(0, count * count), KOKKOS_LAMBDA(Index n) {
        energies(n) =
            inner_product(&fluxes(n / count * width), &weighted(n % count * width), width);
      });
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

void FreeSides::spread(const Array<double>& matrix) const {
  constexpr Index run = on_host ? 64 : 1;
  const Index count = length(amounts_);
  const Index width = length(nodes_);
  const double* const amounts = amounts_.data();
  const double* const table = table_.data();
  const Row* const rows = rows_.data();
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
        for (Index n = 0; n < size; ++n) by_node[first + n] = sums[n];
      });
  Kokkos::parallel_for(
      "octomg::nodes_to_rows", Range(0, length(rows_) * stride), KOKKOS_LAMBDA(Index n) {
        const Row row = rows[n / stride];
        double sum = 0;
        for (int b = 0; b < row.order_across && n % stride < row.order_along; ++b)
          sum += table[row.across + b] * by_node[row.node + n % stride + b * row.order_along];
        by_row[n] = sum;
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
  Kokkos::parallel_for(
      "octomg::faces_to_rows", Range(0, length(rows_)), KOKKOS_LAMBDA(Index number) {
        const Row row = rows[number];
        for (int first = 0; first < row.order_along; first += 8) {
          double sums[8] = {};
          for (const Face* face = faces + row.first; face != faces + row.last; ++face) {
            const double value = face->area * p[face->cell];
            unrolled<8>([&](int a) { sums[a] += value * table[face->along + first + a]; });
          }
          unrolled<8>([&](int a) { by_row[number * stride + first + a] = sums[a]; });
        }
      });
  Kokkos::parallel_for(
      "octomg::rows_to_nodes", Range(0, length(nodes_)), KOKKOS_LAMBDA(Index n) {
        const Node& node = nodes[n];
        double sum = 0;
        for (int row = node.first_row; row < node.last_row; ++row)
          sum += table[rows[row].across + node.across] * by_row[Index{row} * stride + node.along];
        by_node[n] = sum;
      });
  multiply_rows(fluxes_, by_node_, moments_);
  add_up(links.ranks, moments_.data(), length(moments_));
  multiply_rows(inverse_, moments_, amounts_);
  spread(fluxes_);

  double* const pulls = links.pulls.data();
  const double beta = beta_;
  Kokkos::parallel_for(
      "octomg::rows_to_faces", Range(0, length(rows_)), KOKKOS_LAMBDA(Index number) {
        const Row row = rows[number];
        for (const Face* face = faces + row.first; face != faces + row.last; ++face) {
          const double flux = inner_product(by_row + number * stride, table + face->along,
                                            in_eights(row.order_along));
          pulls[face->link] = face->conductance * p[face->cell] - beta * face->area * flux;
        }
      });
}

std::string FreeSides::warning(const double* p, const LinkTable& links) const {
  const Outflows out = links.outflows(p);
  spread(fields_);
  const std::vector<Face> faces = to_host(faces_);
  const std::vector<double> table = to_host(table_);
  const std::vector<double> by_row = to_host(by_row_);
  std::vector<Index> cells;
  cells.reserve(faces.size());
  for (const Face& face : faces) cells.push_back(face.cell);
  const Index end = cells.empty() ? 0 : *std::max_element(cells.begin(), cells.end()) + 1;
  const std::vector<double> values = gather(Array<const double>(p, end), cells);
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
