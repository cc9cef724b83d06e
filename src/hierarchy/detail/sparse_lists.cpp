#include "octomg/hierarchy/detail/sparse_lists.hpp"

namespace octomg::detail {

using namespace kernels;

template <class Real>
void SparseLists<Real>::add(const Topology& topology, const SparseLevel& fine,
                            const Division& division) {
  const SparseLevel& coarse = division.coarse();
  first_fine_row_ = first_coarse_row_;
  first_coarse_row_ = static_cast<int>(rows.size());
  for (int n = 0; n < coarse.size(); ++n) add_row(coarse, n);

  std::vector<Index> blocks;
  for (const Unknown unknown : fine.unknowns()) blocks.push_back(unknown.block());
  for (const Unknown unknown : coarse.unknowns()) {
    if (topology.is_inner(unknown.tile()))
      blocks.push_back(
          Unknown(topology.refined(cell_from_index(unknown.cell()), 0).index()).block());
  }
  for (const Index block : distinct(std::move(blocks))) {
    const Index cell = division.above(Unknown(cell_in_block(block, 0).index())).cell();
    const SparseLevel::Rows above = coarse.rows_in(cell);
    if (!above.are_parts()) add_aggregate(fine, division, block, Unknown(cell));
    for (int n = above.first; n < above.last && above.are_parts(); ++n)
      add_aggregate(fine, division, block, coarse.unknowns()[n]);
  }
}

template <class Real>
void SparseLists<Real>::add_row(const SparseLevel& coarse, int n) {
  const Unknown unknown = coarse.unknowns()[n];
  SparseRow<Real> row{unknown.tile(), static_cast<int>(unknown.cell() % tile_cells), unknown.part(),
                      static_cast<int>(links.size()), 0};
  for (const Term& term : coarse.terms_of({n, n + 1})) {
    const auto weight = static_cast<Real>(term.weight);
    if (term.is_face()) {
      links.push_back({first_coarse_row_ + coarse.row_of(term.column), weight});
    } else {
      row.extra = weight;
    }
  }
  row.last_link = static_cast<int>(links.size());

  int* const range = ranges[row.tile].rows;
  if (range[0] == range[2]) range[0] = range[1] = static_cast<int>(rows.size());
  rows.push_back(row);
  range[2] = static_cast<int>(rows.size());
  if (colour_of(row.phase()) == red) range[1] = range[2];
}

template <class Real>
void SparseLists<Real>::add_aggregate(const SparseLevel& fine, const Division& division,
                                      Index block, Unknown above) {
  const auto belongs = [&](Unknown x) { return !above.is_part() || division.above(x) == above; };
  Aggregate aggregate{static_cast<int>(block % tile_blocks), no_row, 0,
                      static_cast<int>(members.size()), 0};
  if (above.is_part()) aggregate.part_above = first_coarse_row_ + division.coarse().row_of(above);
  for (int phase = 0; phase < 8; ++phase) {
    const Index cell = cell_in_block(block, phase).index();
    const SparseLevel::Rows own = fine.rows_in(cell);
    if (!own.are_parts() && belongs(Unknown(cell))) aggregate.whole_cells |= 1 << phase;
    for (int n = own.first; n < own.last; ++n) {
      if (belongs(fine.unknowns()[n])) members.push_back(first_fine_row_ + n);
    }
  }
  aggregate.last_member = static_cast<int>(members.size());

  int* const range = ranges[block / tile_blocks].aggregates;
  if (range[0] == range[1]) range[0] = static_cast<int>(aggregates.size());
  aggregates.push_back(aggregate);
  range[1] = static_cast<int>(aggregates.size());
}

template class SparseLists<float>;
template class SparseLists<double>;

}  // namespace octomg::detail
