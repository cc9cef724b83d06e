#include "octomg/hierarchy/detail/part_graph.hpp"

#include "octomg/hierarchy/detail/partition.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// See partition.hpp.
constexpr float weak_bond = 0.2F;

/// By phase and axis.
struct BlockWeights {
  float inner[8][3], outer[8][3];
  float extra[8];

  template <class Real>
  OCTOMG_INLINE BlockWeights(const Matrix<Real>& matrix, int tile, int block) {
    const ScalarRow<Real> row{block};
    matrix.template with_stencil<Real>(tile, [&](const auto a) {
      for_phases([&](int phase) {
        extra[phase] = static_cast<float>(a.extra(row, phase));
        unrolled<3>([&](int axis) {
          inner[phase][axis] = static_cast<float>(a.scale * a.inner(row, axis, phase));
          outer[phase][axis] = static_cast<float>(a.scale * a.outer(row, axis, phase));
        });
      });
    });
  }

  OCTOMG_INLINE float mass(int phase) const {
    return over_axes([&](int axis) { return inner[phase][axis] + outer[phase][axis]; });
  }
};

/// Whether merging pairs along x, then y, then z meets no weak bond. That settles most blocks.
OCTOMG_INLINE bool merges_in_order(const BlockWeights& weights) {
  float mass[8];
  unrolled<8>([&](int phase) { mass[phase] = weights.mass(phase); });
  bool holds = true;
  unrolled<3>([&](int axis) {
    const int half = 1 << axis;
    for (int low = 0; low < 8; low += 2 * half) {
      float between = 0;
      for (int phase = low; phase < low + half; ++phase) between += weights.inner[phase][axis];
      const float less = lesser(mass[low], mass[low + half]);
      const float more = greater(mass[low], mass[low + half]);
      holds = holds && (less == 0 || between * (1 + less / more) >= weak_bond * less);
      mass[low] = less + more;
    }
  });
  return holds;
}

template <class Real>
struct LabelParts {
  Matrix<Real> matrix;
  const int* tiles;
  BlockParts* parts;
  int* counts;
  float kept_share;  ///< 1 if a cell has a part however strongly it is anchored, or else 0

  OCTOMG_FLATTEN void operator()(Index n) const {
    const int tile = tiles[n / tile_blocks];
    const auto block = static_cast<int>(n % tile_blocks);
    const BlockWeights weights(matrix, tile, block);
    int place[8];  // among the cells that have a part
    int cells = 0;
    for (int phase = 0; phase < 8; ++phase) {
      const float as_bond = kept_share * weights.extra[phase];
      place[phase] =
          weights.extra[phase] - as_bond < dominant_anchor * (weights.mass(phase) + as_bond)
              ? cells++
              : -1;
    }
    int part[8] = {};
    counts[n] = cells == 0 || merges_in_order(weights) ? lesser(cells, 1)
                                                       : partition(weights, place, cells, part);
    std::uint32_t labels = 0;
    for (int phase = 0; phase < 8; ++phase)
      labels |= (place[phase] < 0 ? BlockParts::none : part[place[phase]]) << 4 * phase;
    parts[Index{tile} * tile_blocks + block].labels = labels;
  }

  OCTOMG_INLINE static int partition(const BlockWeights& weights, const int* place, int cells,
                                     int* part) {
    BlockGraph<8> graph(cells);
    for (int phase = 0; phase < 8; ++phase) {
      for (int axis = 0; axis < 3 && place[phase] >= 0; ++axis) {
        graph.add_face(place[phase], place[phase ^ (1 << axis)], weights.inner[phase][axis]);
        graph.add_face(place[phase], BlockGraph<8>::outside, weights.outer[phase][axis]);
      }
    }
    const int count = graph.partition({weak_bond, 0, 8});
    for (int cell = 0; cell < cells; ++cell) part[cell] = graph.set_of(cell);
    return count;
  }
};

/// Counts each row's edges while `edges` is null, and then writes them.
template <class Real>
struct ConnectParts {
  /// Seven in the block, twelve on the sides that face into the tile, 48 towards finer leaves.
  static constexpr int most_edges = 67;

  Matrix<Real> matrix;
  const int* tiles;
  bool on_leaves;
  float volume_surplus;
  const BlockParts* parts;
  const int* first_row;  ///< by place in the list
  int* first;
  Edge* edges;
  float* anchors;

  OCTOMG_INLINE BlockParts parts_at(CellAt cell) const {
    return parts[Index{cell.tile} * tile_blocks + block_index(block_of(cell.at))];
  }

  OCTOMG_FLATTEN void operator()(Index n) const {
    const int tile = tiles[n / tile_blocks];
    const auto block = static_cast<int>(n % tile_blocks);
    if (first_row[n] == first_row[n + 1]) return;
    const BlockWeights weights(matrix, tile, block);
    const BlockParts own = parts[Index{tile} * tile_blocks + block];
    for (int row = first_row[n]; row < first_row[n + 1]; ++row) {
      Edge counted[most_edges];
      Edge* const out = edges != nullptr ? edges + first[row] : counted;
      int count = 0;
      float anchor = 0;
      const auto add = [&](int to, float weight) {
        if (weight == 0 || to == row) return;
        if (to == no_row) {
          anchor += weight;
        } else {
          count = add_edge(out, count, {to, weight});
        }
      };
      for_phases([&](int phase) {
        if (own.row_of(phase) != row) return;
        const CellAt cell{tile, block_at(block) * 2 + bits_of(phase)};
        if (weights.extra[phase] > 0) {
          anchor +=
              weights.extra[phase] + volume_surplus * static_cast<float>(matrix.volume_term(cell));
        }
        for (int axis = 0; axis < 3 && !own.is_whole(); ++axis)
          add(own.row_of(phase ^ (1 << axis)), weights.inner[phase][axis]);
      });
      unrolled<6>([&](int side) {
        leave_through(side, {tile, block_at(block) * 2}, weights, own, row, add);
      });
      if (edges == nullptr) first[row] = count;
      anchors[row] = anchor;
    }
  }

  /// A fine face at a T-junction conducts w/2 between the fine block and the coarse leaf.
  template <class Add>
  OCTOMG_INLINE void leave_through(int side, CellAt corner, const BlockWeights& weights,
                                   BlockParts own, int row, const Add& add) const {
    const Topology& topology = matrix.topology;
    const int axis = axis_of(side);
    const CellAt edge{corner.tile, corner.at.moved(axis, is_high(side))};
    const CellAt next = topology.across(edge, side);
    const bool is_coarser = touches(edge.at, side) && topology[edge.tile].is_junction(side);
    if (next.tile == no_tile) return;
    const bool is_finer = on_leaves && topology.is_inner(next.tile);
    const BlockParts across = is_finer ? own : parts_at(next);
    if (own.is_whole() && across.is_whole() && !is_finer) {
      float sum = 0;
      for_phases([&](int phase) {
        sum += bit_of(phase, axis) == is_high(side) ? weights.outer[phase][axis] : 0;
      });
      return add(across.first_row, is_coarser ? sum / 2 : sum);
    }
    for (int phase = 0; phase < 8; ++phase) {
      const float weight = weights.outer[phase][axis];
      if (bit_of(phase, axis) != is_high(side) || weight == 0 || own.row_of(phase) != row) continue;
      if (is_finer) {
        topology.for_leaves_across({corner.tile, corner.at + bits_of(phase)}, side,
                                   [&](CellAt fine, double /*share*/) {
                                     add(parts_at(fine).row_of(phase_of(fine.at)),
                                         static_cast<float>(matrix.weight(fine, side ^ 1)) / 2);
                                   });
      } else {
        add(across.row_of(is_coarser ? phase_of(next.at) : phase ^ (1 << axis)),
            is_coarser ? weight / 2 : weight);
      }
    }
  }
};

void number_parts(const int* tiles, const Array<int>& first_row, BlockParts* parts) {
  Kokkos::parallel_for(
      "octomg::number_parts", Range(0, length(first_row) - 1), KOKKOS_LAMBDA(Index n) {
        parts[Index{tiles[n / tile_blocks]} * tile_blocks + n % tile_blocks].first_row =
            first_row(n);
      });
}

}  // namespace

template <class Real>
PartGraph divide_into_parts(const Matrix<Real>& matrix, const Cover& cover, double overcorrection) {
  const int* const tiles = cover.tiles.list().tiles;
  const Index blocks = Index{cover.tiles.size()} * tile_blocks;
  const UnevenRange all_blocks(0, blocks, Kokkos::ChunkSize(1024));
  const auto parts =
      filled<BlockParts>("block_parts", Index{cover.tile_count} * tile_blocks, {0, ~0U});
  const auto first_row = uninitialized<int>("first_part", blocks + 1);
  Kokkos::parallel_for("octomg::label_parts", all_blocks,
                       LabelParts<Real>{matrix, tiles, parts.data(), first_row.data(),
                                        cover.keeps_all ? 1.0F : 0.0F});
  const int part_rows = counts_to_starts(first_row);
  number_parts(tiles, first_row, parts.data());
  GhostRows ghosts;
  if (cover.shared != nullptr) {
    ghosts = adopt_parts(*cover.shared, to_host(Array<const int>(tiles, cover.tiles.size())),
                         cover.is_leaves, parts, part_rows + cover.spare_rows);
  }
  const int rows = part_rows + cover.spare_rows + static_cast<int>(ghosts.size());

  Graph graph{
      uninitialized<int>("first_edge", rows + 1), {}, {}, uninitialized<float>("anchors", rows)};
  if (rows > part_rows) {
    fill<int>(Kokkos::subview(graph.first, std::make_pair(part_rows, rows)), 0);
    fill<float>(Kokkos::subview(graph.anchor, std::make_pair(part_rows, rows)), 0);
  }
  ConnectParts<Real> connect{matrix,
                             tiles,
                             cover.is_leaves,
                             static_cast<float>(overcorrection - 1),
                             parts.data(),
                             first_row.data(),
                             graph.first.data(),
                             nullptr,
                             graph.anchor.data()};
  Kokkos::parallel_for("octomg::count_part_edges", all_blocks, connect);
  graph.edges = uninitialized<Edge>("edges", counts_to_starts(graph.first));
  connect.edges = data_or_null(graph.edges);
  if (connect.edges != nullptr) Kokkos::parallel_for("octomg::connect_parts", all_blocks, connect);
  return {parts, graph, ghosts};
}

template PartGraph divide_into_parts(const Matrix<float>&, const Cover&, double);
template PartGraph divide_into_parts(const Matrix<double>&, const Cover&, double);

}  // namespace octomg::detail
