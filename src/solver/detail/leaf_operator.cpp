#include "octomg/solver/detail/leaf_operator.hpp"

#include <numeric>

#include "octomg/kernels/apply.hpp"
#include "octomg/kernels/direct_junction.hpp"
#include "octomg/kernels/total.hpp"

namespace octomg::detail {

template <class Real>
LeafOperator<Real>::LeafOperator(const Hierarchy<Real>& hierarchy, const Options& options)
    : grid_(hierarchy.grid()),
      matrix_(hierarchy.matrix()),
      unit_(hierarchy.unit()),
      launch_(launch_of(options)),
      direct_(options.junction == Junction::direct),
      couplings_(hierarchy.couplings()),
      tile_sums_(filled<Sums>("tile_sums", grid_.tile_count())),
      run_sums_(filled<Sums>("run_sums", kernels::runs_of(grid_.tile_count()))),
      total_(filled<Sums>("total", 1)),
      means_(filled<double>("block_means", junction_cell_count(grid_))),
      amended_rhs_(
          uninitialized<double>("amended_rhs", has_more_fluxes() ? grid_.cell_count() : 0)) {
  if (couplings_ != nullptr && !has_more_fluxes())
    pulled_rhs_.emplace(couplings_->links(), grid_.tile_count());
  std::vector<int> tiles(grid_.whole().tile_count());
  std::iota(tiles.begin(), tiles.end(), 0);
  tiles = hierarchy.active(tiles);
  faces_ = grid_.share().faces(tiles, true);
  tiles = grid_.share().own(tiles);
  std::vector<int> at_junctions;
  std::copy_if(tiles.begin(), tiles.end(), std::back_inserter(at_junctions),
               [&](int tile) { return grid_.tree().nodes[tile].coarser != 0; });
  const kernels::Topology topology = grid_.tree().topology();
  const std::vector<TileSet> sets = TileSet::several({tiles, at_junctions}, &topology);
  leaves_ = sets[0];
  junctions_ = sets[1];
}

template <class Real>
template <class T>
void LeafOperator<Real>::complete(Field<T> p) const {
  kernels::for_each_tile("octomg::average_up", launch_, junctions_.list(),
                         kernels::AverageUp<Real, T>{matrix_, p});
  faces_.deliver<T>(InTiles<T>{p});
  if (has_more_fluxes()) grid_.share().refresh(p.leaves);
}

template <class Real>
template <class T>
void LeafOperator<Real>::apply(Field<T> p, Field<T> r, Field<T> q, Sums* total) const {
  complete(p);
  for_leaves("octomg::apply", kernels::Apply<Real, T>{matrix_, p, r, q, sums()});
  if (direct_)
    for_leaves("octomg::direct_junctions", kernels::AddDirectJunctions<Real, T>{matrix_, p, q, 1});
  if (couplings_ != nullptr) couplings_->add_to<T>(p.leaves, 1 / unit_, q.leaves, sums());
  if (has_more_fluxes()) for_leaves("octomg::dot", kernels::Dot<T>{p, q, sums()});
  add_up(total);
}

template <class Real>
template <class Solution>
ResidualSums LeafOperator<Real>::correct(Field<Solution> x, double unscale, Field<Real> z,
                                         Field<Real> r) const {
  complete(z);
  const Sums total = sums_after(
      "octomg::correct", kernels::Correct<Real, Solution>{matrix_, x, z, r, unscale, sums()});
  return {std::sqrt(total.first), total.second};
}

template <class Real>
template <class Out>
ResidualSums LeafOperator<Real>::true_residual(const CellField& x, const Array<const double>& b,
                                               double scale, Field<Out> r) const {
  const Field<double> solution = with_means(x);
  kernels::TrueResidual<Real, Out> kernel{matrix_, solution, leaf_field(b.data(), grid_), r, scale,
                                          unit_,   sums()};
  if (pulled_rhs_) {
    couplings_->add_pulls<double>(x.data(), -1, pulled_rhs_->take(b.data()), true);
    kernel.b = pulled_rhs_->with(b.data());
    kernel.places = pulled_rhs_->places();
  } else if (has_more_fluxes()) {
    detail::copy(amended_rhs_, b);
    if (couplings_ != nullptr) couplings_->add_to<double>(x.data(), -1, amended_rhs_.data());
    if (direct_) {
      for_leaves("octomg::direct_junctions",
                 kernels::AddDirectJunctions<Real, double>{
                     matrix_, solution, leaf_field(amended_rhs_.data(), grid_), -unit_});
    }
    kernel.b.leaves = amended_rhs_.data();
  }
  const Sums total = sums_after("octomg::true_residual", kernel);
  return {std::sqrt(total.first), total.second};
}

template <class Real>
Norms LeafOperator<Real>::norms(const double* values) const {
  const auto scaled = [&](double scale) { return rescale<double, Real>(values, scale, nullptr); };
  const Norms plain = scaled(1);
  if (plain.two > 1e-140 && plain.two < 1e140) return plain;
  const double scale = plain.two < 1 ? 1e200 : 1e-200;
  const Norms safe = scaled(scale);
  return {safe.two / scale, safe.one / scale};
}

template <class Real>
kernels::TileField<double> LeafOperator<Real>::with_means(const CellField& x) const {
  const Field<double> field{x.data(), means_.data(), grid_.tile_count()};
  grid_.ranks().check_in();
  complete(field);
  return field;
}

template <class Real>
void LeafOperator<Real>::add_up(Sums* total) const {
  kernels::add_up(leaves_.list(), sums(), run_sums_.data(), total);
  detail::add_up(grid_.ranks(), &total->first, 2);
}

template class LeafOperator<float>;
template class LeafOperator<double>;
template void LeafOperator<float>::apply(Field<float>, Field<float>, Field<float>, Sums*) const;
template void LeafOperator<float>::apply(Field<double>, Field<double>, Field<double>, Sums*) const;
template void LeafOperator<double>::apply(Field<double>, Field<double>, Field<double>, Sums*) const;
template ResidualSums LeafOperator<float>::correct(Field<float>, double, Field<float>,
                                                   Field<float>) const;
template ResidualSums LeafOperator<float>::correct(Field<double>, double, Field<float>,
                                                   Field<float>) const;
template ResidualSums LeafOperator<double>::correct(Field<double>, double, Field<double>,
                                                    Field<double>) const;
template ResidualSums LeafOperator<float>::true_residual(const CellField&,
                                                         const Array<const double>&, double,
                                                         Field<float>) const;
template ResidualSums LeafOperator<float>::true_residual(const CellField&,
                                                         const Array<const double>&, double,
                                                         Field<double>) const;
template ResidualSums LeafOperator<double>::true_residual(const CellField&,
                                                          const Array<const double>&, double,
                                                          Field<double>) const;

}  // namespace octomg::detail
