#include "octomg/discretization/detail/couplings.hpp"

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/rough_links.hpp"

namespace octomg::detail {

std::shared_ptr<const Couplings> Couplings::of(Discretization& discrete, const RoughLinks& rough) {
  const Problem& problem = discrete.problem;
  const bool has_conductors =
      std::any_of(problem.solids.begin(), problem.solids.end(),
                  [](const Solid& solid) { return solid.floating.has_value(); });
  bool has_free_sides = false;
  for (int side = 0; side < 6; ++side) {
    has_free_sides = has_free_sides || (problem.boundary[side].is_free &&
                                        discrete.links.conductance_by_owner[side] > 0);
  }
  auto made = std::make_shared<Couplings>();
  const Ranks& ranks = discrete.grid.ranks();
  if (!problem.materials.empty() && ranks.any(!rough.links.empty()))
    made->interfaces.emplace(discrete, rough.links);
  if (made->interfaces && !ranks.any(!made->interfaces->empty())) made->interfaces.reset();
  if (has_conductors || has_free_sides) {
    discrete.links.pulls = filled<double>("pulls", length(discrete.links.links));
    if (has_free_sides) made->free_sides.emplace(discrete);
    if (has_conductors) {
      std::vector<Link> links = to_host(discrete.links.links);
      made->conductors.emplace(discrete, links);
    }
    made->links_ = discrete.links;
  }
  return made->has_pulls() || made->interfaces ? made : nullptr;
}

template <class T>
void Couplings::pull(const T* p) const {
  if (conductors) conductors->pull(p, links_);
  if (free_sides) free_sides->pull(p, links_);
}

template <class T>
void Couplings::add_to(const T* p, double scale, T* out, kernels::Sums<double>* products) const {
  if (interfaces && !is_projecting) interfaces->add_to(p, scale, out);
  if (has_pulls()) add_pulls(p, scale, out, false, products);
}

template <class T>
void Couplings::add_pulls(const T* p, double scale, T* out, bool is_packed,
                          kernels::Sums<double>* products) const {
  pull(p);
  const Link* const all = links_.links.data();
  const double* const pulls = links_.pulls.data();
  const Index* const first = links_.first.data();
  const int* const tiles = links_.tiles.list().tiles;
  Kokkos::parallel_for(
      "octomg::add_pulls", kernels::Range(0, links_.tiles.size()), KOKKOS_LAMBDA(Index place) {
        const int tile = tiles[place];
        const Index shift = is_packed ? (place - tile) * kernels::tile_cells : 0;
        double product = 0;
        for (Index n = first[tile]; n < first[tile + 1]; ++n) {
          out[all[n].cell + shift] -= static_cast<T>(scale * pulls[n]);
          if (products != nullptr) product += pulls[n] * p[all[n].cell];
        }
        if (products != nullptr) products[tile].first -= scale * product;
      });
}

template void Couplings::add_pulls(const double*, double, double*, bool,
                                   kernels::Sums<double>*) const;
template void Couplings::pull(const double*) const;
template void Couplings::add_to(const float*, double, float*, kernels::Sums<double>*) const;
template void Couplings::add_to(const double*, double, double*, kernels::Sums<double>*) const;

}  // namespace octomg::detail
