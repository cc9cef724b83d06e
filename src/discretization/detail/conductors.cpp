#include "octomg/discretization/detail/conductors.hpp"

#include <map>

#include "octomg/core/detail/cholesky.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {
namespace {

constexpr int largest_cluster = 2000;

}  // namespace

Conductors::Conductors(Discretization& discrete, std::vector<Link>& links)
    : solids_(static_cast<int>(discrete.problem.solids.size())), links_(discrete.links.links) {
  list_runs(discrete, links);
  invert(take_gaps(discrete));
  LinkTable& table = discrete.links;
  std::vector<double> rest(first_solid_owner + solids_);
  std::vector<double> fixed = table.conductance_by_owner;
  table.conductance = 0;
  for (const Conductor& conductor : all) {
    rest[first_solid_owner + conductor.solid] = conductor.rest;
    fixed[first_solid_owner + conductor.solid] = std::min(conductor.anchor, conductor.conductance);
    table.gross_offset += std::abs(conductor.rest) * conductor.conductance;
  }
  for (const double conductance : fixed) table.conductance += conductance;
  for (Link& link : links) link.offset += link.conductance * rest[link.owner];
  upload(links, table.links);
}

void Conductors::list_runs(const Discretization& discrete, const std::vector<Link>& links) {
  std::vector<std::vector<Index>> by_solid(solids_);
  for (Index n = 0; n < length(links); ++n) {
    if (links[n].owner >= first_solid_owner)
      by_solid[links[n].owner - first_solid_owner].push_back(n);
  }
  std::vector<Index> members;
  std::vector<int> conductor_of_run;
  for (int solid = 0; solid < solids_; ++solid) {
    if (!discrete.problem.solids[solid].floating) continue;
    Conductor conductor{solid, static_cast<int>(run_starts.size()), 0};
    conductor.cluster = static_cast<int>(all.size());
    for (std::size_t n = 0; n < by_solid[solid].size(); ++n) {
      if (n % 64 == 0) run_starts.push_back(static_cast<int>(members.size()));
      members.push_back(by_solid[solid][n]);
      member_links.push_back(links[members.back()]);
      conductor.conductance += member_links.back().conductance;
    }
    conductor.last_run = static_cast<int>(run_starts.size());
    conductor_of_run.resize(run_starts.size(), conductor.cluster);
    all.push_back(conductor);
  }
  std::vector<double> conductances;
  std::vector<int> first_runs{0};
  for (const Conductor& conductor : all) {
    conductances.push_back(conductor.conductance);
    first_runs.push_back(conductor.last_run);
  }
  discrete.grid.ranks().add_up(conductances.data(), conductances.size());
  for (std::size_t n = 0; n < all.size(); ++n) all[n].conductance = conductances[n];
  first_run_ = to_device("first_run", first_runs);
  totals_ = uninitialized<double>("conductor_totals", length(all));
  sums_ = uninitialized<double>("conductor_sums", length(run_starts));
  values_ = filled<double>("conductor_values", length(all));
  run_starts.push_back(static_cast<int>(members.size()));
  members_ = to_device("conductor_links", members);
  first_member_ = to_device("conductor_runs", run_starts);
  conductor_of_run_ = to_device("conductor_of_run", conductor_of_run);
}

/// Returns for each conductor the flux that would enter it if all values were 0, less the given
/// one.
std::vector<double> Conductors::take_gaps(const Discretization& discrete) {
  std::vector<int> place(first_solid_owner + solids_, -1);
  std::vector<double> inflows;
  for (const Conductor& conductor : all) {
    place[first_solid_owner + conductor.solid] = static_cast<int>(inflows.size());
    inflows.push_back(-*discrete.problem.solids[conductor.solid].floating);
  }
  const auto root_of = [&](int n) {
    while (all[n].cluster != n) n = all[n].cluster;
    return n;
  };
  for (const Gap& gap : discrete.gaps) {
    const int from = place[gap.from];
    const int to = place[gap.to];
    if (from >= 0) inflows[from] -= gap.offset;
    if (to >= 0) inflows[to] += gap.offset;
    if (from >= 0 && to >= 0) {
      bonds.push_back({from, to, gap.conductance, 0});
      all[std::max(root_of(from), root_of(to))].cluster = std::min(root_of(from), root_of(to));
    } else if (from >= 0 || to >= 0) {
      all[std::max(from, to)].anchor += gap.conductance;
    }
  }
  for (Conductor& conductor : all) conductor.cluster = root_of(conductor.cluster);
  return inflows;
}

void Conductors::invert(const std::vector<double>& inflows) {
  std::map<int, std::vector<int>> clusters;
  std::vector<int> row_of;
  for (int n = 0; n < length(all); ++n) {
    row_of.push_back(static_cast<int>(clusters[all[n].cluster].size()));
    clusters[all[n].cluster].push_back(n);
  }
  std::vector<std::vector<InverseTerm>> rows(all.size());
  for (const auto& [cluster, members] : clusters) {
    const auto size = static_cast<int>(members.size());
    if (size > largest_cluster) {
      throw LimitError(text(
          size, " floating conductors touch or come within a cell of one another; the limit is ",
          largest_cluster, ". Refine the gaps, or make one solid of those that touch"));
    }
    Cholesky k(size);
    double grounding = 0;
    for (const int n : members)
      grounding += k.at(row_of[n], row_of[n]) = all[n].conductance + all[n].anchor;
    if (grounding == 0) continue;
    for (const Gap& bond : bonds) {
      if (all[bond.from].cluster != cluster) continue;
      const auto [low, high] = std::minmax(row_of[bond.from], row_of[bond.to]);
      k.at(low, low) += bond.conductance;
      k.at(high, high) += bond.conductance;
      k.at(high, low) -= bond.conductance;
    }
    k.factor(0);
    for (const int n : members) {
      const std::vector<double> row = k.row_of_inverse(row_of[n]);
      all[n].has_value = true;
      for (const int m : members) {
        all[n].rest += row[row_of[m]] * inflows[m];
        rows[n].push_back({m, row[row_of[m]]});
      }
    }
  }
  std::vector<InverseTerm> terms;
  std::vector<int> starts{0};
  for (const std::vector<InverseTerm>& row : rows) {
    terms.insert(terms.end(), row.begin(), row.end());
    starts.push_back(static_cast<int>(terms.size()));
  }
  terms_ = to_device("conductor_terms", terms);
  first_term_ = to_device("first_term", starts);
}

template <class T>
void Conductors::pull(const T* p, const LinkTable& links) const {
  const View runs = view();
  double* const sums = sums_.data();
  double* const values = values_.data();
  double* const pulls = links.pulls.data();
  double* const totals = totals_.data();
  const InverseTerm* const terms = terms_.data();
  const int* const first = first_term_.data();
  const int* const first_run = first_run_.data();
  const int* const conductor_of = conductor_of_run_.data();
  Kokkos::parallel_for(
      "octomg::conductor_sums", kernels::Range(0, runs.runs),
      KOKKOS_LAMBDA(Index run) { sums[run] = runs.sum(run, p); });
  Kokkos::parallel_for(
      "octomg::conductor_totals", kernels::Range(0, length(all)), KOKKOS_LAMBDA(Index n) {
        totals[n] = 0;
        for (int run = first_run[n]; run < first_run[n + 1]; ++run) totals[n] += sums[run];
      });
  add_up(links.ranks, totals, length(all));
  Kokkos::parallel_for(
      "octomg::conductor_values", kernels::Range(0, length(all)), KOKKOS_LAMBDA(Index n) {
        double value = 0;
        for (int term = first[n]; term < first[n + 1]; ++term)
          value += terms[term].factor * totals[terms[term].conductor];
        values[n] = value;
      });
  Kokkos::parallel_for(
      "octomg::conductor_pulls", kernels::Range(0, runs.runs), KOKKOS_LAMBDA(Index run) {
        for (int n = runs.first_member[run]; n < runs.first_member[run + 1]; ++n)
          pulls[runs.members[n]] =
              runs.links[runs.members[n]].conductance * values[conductor_of[run]];
      });
}

std::vector<double> Conductors::values() const {
  std::vector<double> by_solid(solids_, std::numeric_limits<double>::quiet_NaN());
  const std::vector<double> moved = to_host(values_);
  for (std::size_t n = 0; n < all.size(); ++n) {
    if (all[n].has_value) by_solid[all[n].solid] = all[n].rest + moved[n];
  }
  return by_solid;
}

template void Conductors::pull(const float*, const LinkTable&) const;
template void Conductors::pull(const double*, const LinkTable&) const;

}  // namespace octomg::detail
