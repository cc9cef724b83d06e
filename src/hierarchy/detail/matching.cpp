#include "octomg/hierarchy/detail/matching.hpp"

#include <cstring>

namespace octomg::detail {

using namespace kernels;

namespace {

constexpr int matching_passes = 3;
constexpr int handshakes = 2;

// In place of a row's mate.
constexpr int unmatched = -1;
constexpr int left_out = -2;
constexpr int ghost_row = -3;

/// A row's *mass* M is the sum of the diagonals of those rows of the level that it stands for.
struct Thresholds {
  float bond = 0.15F;     ///< w/M₁ + w/M₂ of a pair, as in partition.hpp
  float mutual = 0.03F;   ///< w over the larger M, so that a stiff row keeps to its kind
  float leaning = 0.25F;  ///< w over its own M, for a single row to join another

  Thresholds looser() const { return {bond / 3, mutual / 10, leaning / 3}; }
};

/// Both ends of an edge rank it alike: by strength, to half an octave, and then by how close their
/// numbers are. On a lattice that gives cubes.
OCTOMG_INLINE std::uint64_t rank_of_edge(float strength, int from, int to) {
  std::uint32_t bits = 0;
  memcpy(&bits, &strength, sizeof bits);
  return std::uint64_t{(bits >> 22U) + 1} << 32U | ~static_cast<std::uint32_t>(from ^ to);
}

/// Rows that are each other's first choice become mates.
void shake_hands(const GraphView& graph, const Array<float>& mass, Thresholds least,
                 const Array<int>& mate, const Array<int>& choice) {
  Kokkos::parallel_for(
      "octomg::choose_mates", Range(0, length(mate)), KOKKOS_LAMBDA(Index row) {
        choice(row) = unmatched;
        if (mate(row) != unmatched) return;
        std::uint64_t best = 0;
        graph.for_edges(row, [&](Edge edge) {
          if (mate(edge.to) != unmatched) return;
          const float mutual = edge.weight / greater(mass(row), mass(edge.to));
          const std::uint64_t rank = rank_of_edge(mutual, static_cast<int>(row), edge.to);
          if (rank < best || mutual < least.mutual) return;
          if (mutual + edge.weight / lesser(mass(row), mass(edge.to)) < least.bond) return;
          best = rank;
          choice(row) = edge.to;
        });
      });
  Kokkos::parallel_for(
      "octomg::accept_mates", Range(0, length(mate)), KOKKOS_LAMBDA(Index row) {
        if (choice(row) != unmatched && choice(choice(row)) == row) mate(row) = choice(row);
      });
}

/// For each single row, the neighbour that it follows closely, if any.
void find_leanings(const GraphView& graph, const Array<float>& mass, float least,
                   const Array<int>& mate, const Array<int>& leaning) {
  Kokkos::parallel_for(
      "octomg::find_leanings", Range(0, length(mate)), KOKKOS_LAMBDA(Index row) {
        leaning(row) = unmatched;
        if (mate(row) != unmatched) return;
        float best = least * mass(row);
        graph.for_edges(row, [&](Edge edge) {
          if (edge.weight <= best || mate(edge.to) < unmatched) return;
          best = edge.weight;
          leaning(row) = edge.to;
        });
      });
}

/// Pairs, each with the single rows that lean on it. Nothing joins a row that itself leans.
Aggregates number_pairs(const Array<int>& mate, const Array<int>& leaning) {
  const auto root_of = KOKKOS_LAMBDA(Index row) {
    const int host = leaning(row);
    const int own = host != unmatched && leaning(host) == unmatched ? host : static_cast<int>(row);
    return mate(own) == unmatched || mate(own) == ghost_row ? own : lesser(own, mate(own));
  };
  const auto numbers = uninitialized<int>("pair_numbers", length(mate) + 1);
  Kokkos::parallel_for(
      "octomg::mark_roots", Range(0, length(mate)),
      KOKKOS_LAMBDA(Index row) { numbers(row) = root_of(row) == row ? 1 : 0; });
  const int count = counts_to_starts(numbers);
  const auto row_of = uninitialized<int>("coarse_rows", length(mate));
  Kokkos::parallel_for(
      "octomg::number_pairs", Range(0, length(mate)), KOKKOS_LAMBDA(Index row) {
        row_of(row) = mate(row) == left_out ? no_row : numbers(root_of(row));
      });
  return {row_of, count};
}

Aggregates match(const Graph& graph, int ghosts, const Array<float>& mass, Thresholds least,
                 int pass) {
  const GraphView view = graph.view();
  const auto mate = uninitialized<int>("mates", graph.rows());
  const auto choice = uninitialized<int>("choices", graph.rows());
  const int own_rows = graph.rows() - ghosts;
  Kokkos::parallel_for(
      "octomg::leave_out", Range(0, graph.rows()), KOKKOS_LAMBDA(Index row) {
        const bool is_easy = pass == 0 && view.anchor[row] >= dominant_anchor * view.weight_of(row);
        mate(row) = row >= own_rows ? ghost_row : (is_easy ? left_out : unmatched);
      });
  for (int round = 0; round < handshakes; ++round) shake_hands(view, mass, least, mate, choice);
  if (pass + 1 == matching_passes) {
    find_leanings(view, mass, least.leaning, mate, choice);
  } else {
    fill(choice, unmatched);
  }
  return number_pairs(mate, choice);
}

Array<float> merged_masses(const Array<float>& mass, const Aggregates& pairs) {
  auto merged = uninitialized<float>("masses", pairs.count());
  Kokkos::parallel_for(
      "octomg::merge_masses", Range(0, pairs.count()), KOKKOS_LAMBDA(Index row) {
        float sum = 0;
        for (int n = pairs.first(row); n < pairs.first(row + 1); ++n) sum += mass(pairs.members(n));
        merged(row) = sum;
      });
  return merged;
}

Coarsening coarsen_with(const Graph& graph, int ghosts, Thresholds least) {
  const GraphView view = graph.view();
  auto mass = uninitialized<float>("masses", graph.rows());
  const auto row_of = uninitialized<int>("coarse_rows", graph.rows());
  Kokkos::parallel_for(
      "octomg::start_matching", Range(0, graph.rows()), KOKKOS_LAMBDA(Index row) {
        mass(row) = view.weight_of(row);
        row_of(row) = static_cast<int>(row);
      });
  Graph coarse = graph;
  for (int pass = 0; pass < matching_passes; ++pass) {
    const Aggregates pairs = match(coarse, ghosts, mass, least, pass);
    coarse = contract(coarse, pairs);
    mass = merged_masses(mass, pairs);
    Kokkos::parallel_for(
        "octomg::follow_pairs", Range(0, graph.rows()), KOKKOS_LAMBDA(Index row) {
          if (row_of(row) != no_row) row_of(row) = pairs.row_of(row_of(row));
        });
  }
  return {{row_of, coarse.rows()}, without_gaps(coarse)};
}

}  // namespace

Coarsening coarsen_by_matching(const Graph& graph, int ghosts, const Ranks& ranks) {
  const double rows = ranks.sum(graph.rows() - ghosts);
  for (Thresholds least; least.bond > 1e-3F; least = least.looser()) {
    Coarsening result = coarsen_with(graph, ghosts, least);
    if (2 * ranks.sum(result.coarse.rows() - ghosts) <= rows) return result;
  }
  return coarsen_with(graph, ghosts, {0, 0, 0});
}

}  // namespace octomg::detail
