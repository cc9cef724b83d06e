#include "octomg/discretization/distribute.hpp"

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg {

std::vector<float> tile_weights(const Grid& whole, const Problem& problem) {
  std::vector<float> weights(whole.tile_count(), 1);
  const auto weigh = [&](const Function& level_set, bool is_empty_inside) {
    const detail::Surface surface(whole, level_set);
    for (const int tile : surface.near()) weights[tile] = weights[tile] < 1 ? weights[tile] : 2;
    for (const int tile : surface.inside()) weights[tile] = is_empty_inside ? 0.3F : weights[tile];
  };
  for (std::size_t n = 0; n < problem.solids.size(); ++n)
    weigh(detail::level_set_of(problem, n), true);
  if (problem.air) weigh(detail::with_role(*problem.air, "air"), true);
  for (const Material& material : problem.materials)
    weigh(detail::with_role(material.level_set, "a material's level set"), false);
  return weights;
}

Grid distributed(const Grid& whole, const Ranks& ranks, const Problem& problem) {
  if (ranks.is_alone()) return whole;
  return ranks.together([&] { return whole.share_among(ranks, tile_weights(whole, problem)); });
}

}  // namespace octomg
