#include "octomg/discretization/detail/face_betas.hpp"

#include <numeric>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

bool comes_first(const FaceBeta& a, const FaceBeta& b) { return a.face < b.face; }

}  // namespace

void FaceBetas::set(const GridView& grid, const CellPair& pair, double beta) {
  const Index own = pair.cell.face(pair.side);
  set(own, beta);
  if (grid.is_peer(pair.cell, pair.other) && pair.other.face(pair.side ^ 1) != own)
    set(pair.other.face(pair.side ^ 1), beta);
}

void FaceBetas::settle() {
  if (settled_ == entries_.size()) return;
  std::stable_sort(entries_.begin(), entries_.end(), comes_first);
  const auto same = [](const FaceBeta& a, const FaceBeta& b) { return a.face == b.face; };
  entries_.erase(entries_.begin(), std::unique(entries_.rbegin(), entries_.rend(), same).base());
  settled_ = entries_.size();
}

std::optional<double> FaceBetas::find(Index face) const {
  const auto end = entries_.begin() + static_cast<Index>(settled_);
  const auto found = std::lower_bound(entries_.begin(), end, FaceBeta{face, 0}, comes_first);
  return found != end && found->face == face ? std::optional(found->beta) : std::nullopt;
}

void FaceBetas::finish(std::vector<bool>& marks) {
  if (entries_.empty()) return;
  settle();
  std::vector<Index> starts(marks.size() + 1);
  for (const FaceBeta& entry : entries_) {
    ++starts[entry.face / kernels::tile_faces + 1];
    marks[entry.face / kernels::tile_faces] = true;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  first = to_device("first_face_beta", starts);
  entries = to_device("face_betas", std::exchange(entries_, {}));
  settled_ = 0;
}

}  // namespace octomg::detail
