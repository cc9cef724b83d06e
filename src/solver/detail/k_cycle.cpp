#include "octomg/solver/detail/k_cycle.hpp"

#include "octomg/hierarchy/detail/matching.hpp"
#include "octomg/kernels/stencil.hpp"
#include "octomg/kernels/total.hpp"
#include "octomg/solver/detail/sliced_graph.hpp"

namespace octomg::detail {

using namespace kernels;

struct GraphLevel {
  Array<double> b, x;

  // The last level has none of these.
  Ranks ranks;
  Halo ghosts;
  Aggregates aggregates;
  SlicedGraph graph;
  Array<double> second, spare;
  bool takes_two_steps = false;
  /// By run of rows, then by run of runs, then the totals: x·Ax and x·b, the same for the second
  /// direction y, and x·Ay.
  Array<Sums<double>> sums;
};

namespace {

constexpr int rows_in_a_run = 512;

int row_runs(const GraphLevel& level) {
  return (level.graph.rows() + rows_in_a_run - 1) / rows_in_a_run;
}

Sums<double>* totals_of(const GraphLevel& level) {
  return level.sums.data() + (level.sums.size() - 3);
}

/// Leaves the sums of f(bundle) in *total, in an order that no thread count changes.
template <class F>
void sum_over_bundles(const std::string& label, const GraphLevel& level, Sums<double>* total,
                      const F& f) {
  constexpr int run = rows_in_a_run / bundle_rows;
  const int bundles = level.graph.bundles();
  const int runs = row_runs(level);
  Sums<double>* const by_run = runs == 1 ? total : level.sums.data();
  Kokkos::parallel_for(
      label, Teams(runs, on_host ? 1 : 256), KOKKOS_LAMBDA(const Member& member) {
        const int first = member.league_rank() * run;
        const Sums<double> sums = team_sums(member, lesser(bundles - first, int{run}),
                                            [&](int n) { return f(first + n); });
        Kokkos::single(Kokkos::PerTeam(member), [&] { by_run[member.league_rank()] = sums; });
      });
  if (runs != 1) add_up({nullptr, runs}, by_run, by_run + runs, total);
  detail::add_up(level.ranks, &total->first, 2);
}

/// The graph, once x is ready to be multiplied by it.
SlicedView ready_for(const GraphLevel& level, double* x) {
  level.ghosts.deliver<double>(InArray<double>{x});
  return level.graph.view();
}

/// spare = A·x, with x·Ax and x·b.
void apply_graph(const GraphLevel& level, double* x, Sums<double>* total) {
  const SlicedView a = ready_for(level, x);
  const double* const b = level.b.data();
  double* const spare = level.spare.data();
  sum_over_bundles(
      "octomg::apply_sparse", level, total, KOKKOS_LAMBDA(int bundle) {
        Sums<double> sums;
        a.multiply(x, bundle, [&](Index row, double product) {
          spare[row] = product;
          sums.first += x[row] * product;
          sums.second += x[row] * b[row];
        });
        return sums;
      });
}

/// One weighted Jacobi step.
void relax_graph(const GraphLevel& level, double omega, double* from, double* to) {
  const SlicedView a = ready_for(level, from);
  const double* const b = level.b.data();
  const float* const inverse = level.graph.inverse_diagonal.data();
  Kokkos::parallel_for(
      "octomg::smooth_sparse", Range(0, level.graph.bundles()), KOKKOS_LAMBDA(Index bundle) {
        a.multiply(from, bundle, [&](Index row, double product) {
          to[row] = from[row] + omega * inverse[row] * (b[row] - product);
        });
      });
}

void restrict_graph(const GraphLevel& level, double* coarse) {
  const double* const b = level.b.data();
  const int* const first = level.aggregates.first.data();
  const int* const members = level.aggregates.members.data();
  Kokkos::parallel_for(
      "octomg::restrict_sparse", Range(0, level.aggregates.count()), KOKKOS_LAMBDA(Index row) {
        double sum = 0;
        for (int n = first[row]; n < first[row + 1]; ++n) sum += b[members[n]];
        coarse[row] = sum;
      });
}

void prolong_graph(const GraphLevel& level, const double* coarse, double* x) {
  const int* const row_of = level.aggregates.row_of.data();
  const Index rows = length(level.aggregates.row_of);
  Kokkos::parallel_for(
      "octomg::prolong_sparse", Range(0, level.graph.rows()), KOKKOS_LAMBDA(Index row) {
        x[row] = row < rows && row_of[row] != no_row ? coarse[row_of[row]] : 0;
      });
}

/// The ratio of two products, as a step. Where the graph is singular and all that is left of b is
/// the rounding error of its sum, a direction is nearly constant and its step would have no bound.
OCTOMG_INLINE double step_of(double along, double energy) {
  constexpr double longest = 16;
  return clamped(quotient(along, energy), -longest, longest);
}

/// Takes the first direction's share from b.
void advance_graph(const GraphLevel& level) {
  const Sums<double>* const totals = totals_of(level);
  const double* const product = level.spare.data();
  double* const b = level.b.data();
  Kokkos::parallel_for(
      "octomg::advance_sparse", Range(0, level.graph.rows()), KOKKOS_LAMBDA(Index row) {
        b[row] -= step_of(totals[0].second, totals[0].first) * product[row];
      });
}

/// x becomes the combination of the directions with the least error in energy.
void combine_directions(const GraphLevel& level) {
  Sums<double>* const totals = totals_of(level);
  double* const x = level.x.data();
  const double* const y = data_or_null(level.second);
  const double* const product = level.spare.data();
  if (level.takes_two_steps) {
    sum_over_bundles(
        "octomg::dot_sparse", level, totals + 2, KOKKOS_LAMBDA(int bundle) {
          Sums<double> sums;
          for (int row = bundle * bundle_rows; row < (bundle + 1) * bundle_rows; ++row)
            sums.first += x[row] * product[row];
          return sums;
        });
  }
  Kokkos::parallel_for(
      "octomg::combine_sparse", Range(0, level.graph.rows()), KOKKOS_LAMBDA(Index row) {
        double value = step_of(totals[0].second, totals[0].first) * x[row];
        if (y != nullptr) {
          const double overlap = step_of(totals[2].first, totals[0].first);
          const double energy =
              totals[1].first - overlap * (2 * totals[2].first - overlap * totals[0].first);
          if (energy > 1e-12 * totals[1].first)
            value += step_of(totals[1].second, energy) * (y[row] - overlap * x[row]);
        }
        x[row] = value;
      });
}

}  // namespace

KCycle::KCycle(Graph graph, GhostRows ghosts, const Ranks& ranks, std::optional<double> budget) {
  const auto rows_in_all = [&] { return ranks.sum(graph.rows() - length(ghosts)); };
  // With few rows on each rank, aggregates that cannot span ranks are poor, and latency rules.
  const double few = ranks.is_alone() ? DenseInverse::most_rows : std::max(4096, 64 * ranks.size());
  double all = rows_in_all();
  for (budget = budget.value_or(all); all > few; all = rows_in_all()) {
    Coarsening next = coarsen_by_matching(graph, static_cast<int>(ghosts.size()), ranks);
    GraphLevel& level = levels_.emplace_back();
    level.ranks = ranks;
    level.ghosts = halo_of(ranks, graph, ghosts);
    ghosts = merge_ghosts(next, ghosts, level.ghosts);
    level.aggregates = next.aggregates;
    level.graph = slice(graph);
    // Where coarsening is slow, single steps keep each level's work within that of the first.
    level.takes_two_steps = all <= *budget;
    *budget /= level.takes_two_steps ? 2 : 1;
    graph = next.coarse;

    const int rows = level.graph.rows();
    level.b = filled<double>("sparse_b", rows);
    level.x = uninitialized<double>("sparse_x", rows);
    level.second = uninitialized<double>("sparse_y", level.takes_two_steps ? rows : 0);
    level.spare = uninitialized<double>("sparse_spare", rows);
    level.sums =
        filled<Sums<double>>("sparse_sums", row_runs(level) + runs_of(row_runs(level)) + 3);
  }
  if (ranks.is_alone()) {
    coarsest_ = DenseInverse(graph);
  } else {
    gather_rest(graph, ghosts, ranks, *budget);
  }
  GraphLevel& last = levels_.emplace_back();
  last.b = uninitialized<double>("sparse_b", graph.rows());
  last.x = filled<double>("sparse_x", graph.rows());
}

void KCycle::gather_rest(const Graph& graph, const GhostRows& ghosts, const Ranks& ranks,
                         double budget) {
  const std::vector<Index> starts = ranks.starts(graph.rows() - length(ghosts));
  own_rows_ = {starts[ranks.rank()], starts[ranks.rank() + 1]};
  Halo::Lists rows;
  for (int rank = 0; rank < ranks.size(); ++rank) {
    for (Index row = starts[rank]; row < starts[rank + 1]; ++row) rows[rank].push_back(row);
  }
  to_rest_ = Halo::for_everyone(ranks, rows).reserved(sizeof(double));
  rest_ = std::make_unique<KCycle>(gathered(ranks, graph, ghosts, starts), GhostRows(), Ranks(),
                                   budget);
}

void KCycle::solve_rest(const GraphLevel& level) const {
  const Index count = own_rows_.second - own_rows_.first;
  fill(rest_->b(), 0.0);
  detail::copy(Kokkos::subview(rest_->b(), own_rows_), first_of(level.b, count));
  to_rest_.deliver<double>(InArray<double>{rest_->b().data()});
  detail::copy(first_of(level.x, count), Kokkos::subview(rest_->solve(), own_rows_));
}

KCycle::~KCycle() = default;

const Array<double>& KCycle::b() const { return levels_[0].b; }

const Array<double>& KCycle::solve(std::size_t depth) const {
  const GraphLevel& level = levels_[depth];
  if (depth + 1 == levels_.size()) {
    rest_ ? solve_rest(level) : coarsest_.apply(level.b.data(), level.x.data());
    return level.x;
  }
  cycle(depth, level.x.data());
  apply_graph(level, level.x.data(), totals_of(level));
  if (level.takes_two_steps) {
    advance_graph(level);
    cycle(depth, level.second.data());
    apply_graph(level, level.second.data(), totals_of(level) + 1);
  }
  combine_directions(level);
  return level.x;
}

/// Smoothing before the correction too would save no iteration.
void KCycle::cycle(std::size_t depth, double* out) const {
  const GraphLevel& level = levels_[depth];
  // The inverse roots of the Chebyshev polynomial of degree 2 on [0.45, 2].
  constexpr double first_omega = 0.564;
  constexpr double second_omega = 1.477;
  double* const spare = level.spare.data();
  restrict_graph(level, levels_[depth + 1].b.data());
  prolong_graph(level, solve(depth + 1).data(), out);
  relax_graph(level, first_omega, out, spare);
  relax_graph(level, second_omega, spare, out);
}

}  // namespace octomg::detail
