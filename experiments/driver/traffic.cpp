#include "traffic.hpp"

#include <numeric>

#include "octomg/discretization/distribute.hpp"

namespace octomg::study {
namespace {

using detail::Need;
using detail::Parcel;

void add(Traffic& to, const Traffic& more) {
  for (const auto part :
       {&Traffic::messages, &Traffic::bytes, &Traffic::critical_messages, &Traffic::critical_bytes,
        &Traffic::collectives, &Traffic::gathered_bytes})
    to.*part += more.*part;
}

double largest(const std::vector<double>& values) {
  return *std::max_element(values.begin(), values.end());
}

/// The needs are in the order of their senders and receivers.
Traffic delivery(const Parcel& parcel, const std::vector<Need>& needs,
                 const detail::Splitting<float>& splitting, int ranks) {
  Traffic traffic;
  std::vector<double> messages(ranks), bytes(ranks);
  for (std::size_t n = 0; n < needs.size(); ++n) {
    const auto [from, to, tile, sides] = needs[n];
    int values = 0;
    for_carried(parcel, needs[n], splitting,
                [&](detail::Carried /*what*/, int /*n*/) { ++values; });
    const double size = 1.0 * values * sizeof(float);
    if (to == detail::everyone) {
      traffic.collectives = 1;
      traffic.gathered_bytes += size;
      continue;
    }
    const double begins = n == 0 || needs[n - 1].from != from || needs[n - 1].to != to ? 1 : 0;
    traffic.messages += begins;
    traffic.bytes += size;
    for (const int rank : {from, to}) {
      messages[rank] += begins / 2;
      bytes[rank] += size / 2;
    }
  }
  traffic.critical_messages = largest(messages);
  traffic.critical_bytes = largest(bytes);
  return traffic;
}

}  // namespace

TrafficCounter::TrafficCounter(const Grid& grid, const Problem& problem)
    : weights_(tile_weights(grid, problem)),
      hierarchy_(detail::Discretization(grid, problem, true), {}),
      multigrid_(hierarchy_, {}) {}

Traffic TrafficCounter::on(int ranks) const {
  const detail::Tree& tree = hierarchy_.grid().tree();
  const detail::Owners owners(tree, ranks, weights_);
  Traffic traffic;
  for (const auto& [most, mean] : owners.loads()) traffic.imbalance_by_level.push_back(most / mean);
  traffic.imbalance = owners.imbalance();
  const auto visit = [&](const std::vector<int>& tiles) {
    std::vector<double> by_rank(ranks);
    for (const int tile : tiles) ++by_rank[std::max(owners.of(tile), 0)];
    traffic.visits += static_cast<double>(tiles.size());
    traffic.critical_visits += largest(by_rank);
  };

  detail::CycleNeeds needs(owners, multigrid_.lists(), tree.tile_count());
  std::map<Parcel, Traffic> known;
  for (const std::vector<Parcel>& parcels : detail::parcels_for(multigrid_.steps())) {
    for (const Parcel& parcel : parcels) {
      const auto [entry, is_new] = known.try_emplace(parcel);
      if (is_new) entry->second = delivery(parcel, needs.of(parcel), multigrid_.splitting(), ranks);
      add(traffic, entry->second);
    }
  }
  for (const kernels::Step& step : multigrid_.steps()) visit(multigrid_.lists()[step.list]);

  // The operator and the update of x and r each end in a sum, or one of them at the plain pace,
  // and then the ranks check in.
  std::vector<int> leaves(tree.leaf_count);
  std::iota(leaves.begin(), leaves.end(), 0);
  leaves = hierarchy_.active(leaves);
  add(traffic, delivery({Parcel::faces, 0, 0}, owners.faces(leaves, true), {}, ranks));
  visit(leaves);
  visit(leaves);
  traffic.collectives += hierarchy_.is_plain() ? 2 : 3;
  return traffic;
}

}  // namespace octomg::study
