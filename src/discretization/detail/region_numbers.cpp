#include "octomg/discretization/detail/region_numbers.hpp"

#include <numeric>

namespace octomg::detail {
namespace {

template <class T>
std::vector<T> distinct(std::vector<T> items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
  return items;
}

}  // namespace

RegionNumbers::RegionNumbers(Ranks ranks, const std::vector<Index>& starts, std::vector<Bond> bonds)
    : ranks_(std::move(ranks)) {
  bonds = ranks_.joined(distinct(std::move(bonds)));
  for (const Bond& bond : bonds) nodes_.insert(nodes_.end(), {bond.a, bond.b});
  nodes_ = distinct(std::move(nodes_));
  std::vector<int>& parents = node_numbers_;
  parents.resize(nodes_.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](Index node) {
    const auto place = std::lower_bound(nodes_.begin(), nodes_.end(), node) - nodes_.begin();
    return root_of(parents.data(), static_cast<int>(place));
  };
  for (const Bond& bond : bonds) {
    const auto [low, high] = std::minmax({root(bond.a), root(bond.b)});
    parents[high] = low;
  }
  // A parent comes before its children, so one pass turns parents into numbers.
  for (int n = 0; n < static_cast<int>(parents.size()); ++n)
    parents[n] = parents[n] == n ? bonded_++ : parents[parents[n]];
  count_ = bonded_;
  for (Index node = starts[ranks_.rank()]; node < starts[ranks_.rank() + 1]; ++node)
    numbers_.push_back(of_node(node) < 0 ? count_++ : of_node(node));
  count_in_all_ = bonded_ + static_cast<int>(ranks_.sum(count_ - bonded_));
}

int RegionNumbers::of_node(Index node) const {
  const auto found = std::lower_bound(nodes_.begin(), nodes_.end(), node);
  return found != nodes_.end() && *found == node ? node_numbers_[found - nodes_.begin()] : -1;
}

}  // namespace octomg::detail
