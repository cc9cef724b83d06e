#include "octomg/discretization/detail/immersed_links.hpp"

#include <map>

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/discretization/detail/rays.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Moves an interface by a thousandth of a cell at most, and keeps the conductance bounded.
constexpr double least_theta = 1e-3;

/// Where a stretch of fluid meets a value.
struct Contact {
  int owner;
  Vec3 point;
};

/// A line's two ends.
struct LineEnds {
  CellKind near, far;  ///< beyond a side of the domain is solid
  bool near_is_callers, far_is_callers;
  double area;
};

std::vector<LineEnds> ends_of(const Discretization& discrete, const std::vector<Index>& lines) {
  const auto all = to_device("lines", lines);
  const auto ends = uninitialized<LineEnds>("line_ends", length(lines));
  const GridView grid = discrete.grid.view();
  const Apertures open = discrete.cuts.view();
  const CellKind* const kinds = discrete.kinds.data();
  const CellKind* const given = data_or_null(discrete.problem.cell_kinds);
  Kokkos::parallel_for(
      "octomg::line_ends", Range(0, length(lines)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_from_index(all(n) / 6);
        const auto side = static_cast<int>(all(n) % 6);
        const CellAt other = grid.beside(cell, side);
        const auto is_callers = [&](CellAt at) {
          return given != nullptr && at.tile != no_tile && given[at.index()] == CellKind::dirichlet;
        };
        const double h = grid.size_in(cell.tile);
        ends(n) = {kinds[cell.index()],
                   other.tile == no_tile ? CellKind::solid : kinds[other.index()], is_callers(cell),
                   is_callers(other), open.area(cell, side) * h * h};
      });
  return to_host(ends);
}

/// Gathers the links and gaps by their geometry, and then evaluates their values all at once.
class ImmersedLinks {
 public:
  ImmersedLinks(Discretization& discrete, const std::vector<HeldShape>& shapes, FoundLinks& found)
      : discrete_(discrete), grid_(host_view(discrete.grid)), shapes_(shapes), found_(found) {
    values_[cell_owner] = with_role(discrete.problem.cell_value, "cell_value");
    for (const HeldShape& shape : shapes) values_[shape.owner] = shape.value;
  }

  /// `hits` are those of one line.
  void add_line(std::vector<Hit> hits, const LineEnds& ends) {
    const CellAt cell = cell_from_index(hits[0].cell);
    const int side = hits[0].side;
    const CellAt other = grid_.beside(cell, side);
    const bool to_a_side = other.tile == no_tile;
    if (ends.area == 0 || ends.near == CellKind::solid ||
        (!to_a_side && ends.far == CellKind::solid))
      return;
    if (ends.near_is_callers) hits.insert(hits.begin(), {0, 0, {0, 0}, -1});
    if (ends.far_is_callers) hits.push_back({0, 0, {1, 1}, -1});
    const Vec3 step = line_from(grid_, cell, side);
    const double cells = to_a_side ? 0.5 : 1;
    const auto contact = [&](const Hit& hit, double at) {
      return Contact{hit.shape < 0 ? cell_owner : shapes_[hit.shape].owner,
                     grid_.wrapped(grid_.centre(cell) + step * at)};
    };
    const bool is_sheet =
        ends.near == CellKind::fluid && (to_a_side || ends.far == CellKind::fluid);
    if (is_sheet && to_a_side) found_.hidden_faces.push_back(cell.face(side));
    if (is_sheet && !to_a_side) discrete_.face_betas.set(grid_, {cell, other, side}, 0);

    Hit last = hits[0];
    if (ends.near == CellKind::fluid)
      add_link({cell, side, cells * last.chord.enter}, ends.area, !is_sheet,
               contact(last, last.chord.enter));
    for (std::size_t n = 1; n < hits.size(); ++n) {
      const Hit& next = hits[n];
      add_gap(contact(last, last.chord.leave), contact(next, next.chord.enter),
              cells * (next.chord.enter - last.chord.leave), cell.tile, ends.area);
      if (next.chord.leave > last.chord.leave) last = next;
    }
    const double rest = cells * (1 - last.chord.leave);
    if (to_a_side) {
      add_gap(contact(last, last.chord.leave), {side, grid_.centre(cell) + step}, rest, cell.tile,
              ends.area);
    } else if (ends.far == CellKind::fluid) {
      add_link({other, side ^ 1, rest}, ends.area, !is_sheet, contact(last, last.chord.leave));
    }
  }

  void add_link(Reach reach, double area, bool has_face, Contact contact) {
    reach.fraction = std::max(reach.fraction, least_theta);
    found_.links.push_back({reach.cell.index(),
                            area / (reach.fraction * grid_.size_in(reach.cell.tile)), 0, 0,
                            has_face ? static_cast<std::int16_t>(reach.side) : no_face,
                            static_cast<std::int16_t>(contact.owner)});
    reach.fraction = std::min(reach.fraction, 1.0);
    reaches_.push_back(reach);
    link_contacts_.push_back(contact);
  }

  void finish(const RoughLinks& rough) {
    std::vector<Index> cells;
    cells.reserve(reaches_.size());
    for (const Reach& reach : reaches_) cells.push_back(reach.cell.index());
    const std::optional<double> constant = discrete_.problem.beta.constant();
    std::vector<double> betas =
        constant ? std::vector(cells.size(), *constant) : gather(discrete_.beta, cells);
    rough.average(reaches_, betas);
    const std::vector<double> values =
        values_at(link_contacts_, [&](int owner) { return values_[owner]; });
    auto link = found_.links.end() - length(cells);
    for (std::size_t n = 0; n < cells.size(); ++n, ++link) {
      link->conductance *= betas[n];
      link->offset = link->conductance * values[n];
    }
    finish_gaps();
    std::sort(found_.hidden_faces.begin(), found_.hidden_faces.end());
  }

 private:
  struct Slit {
    double width, area;
  };

  bool floats(int owner) const {
    return owner >= first_solid_owner &&
           discrete_.problem.solids[owner - first_solid_owner].floating;
  }

  /// A floating conductor that touches another owner is tied to it as firmly as a link can.
  void add_gap(Contact from, Contact to, double cells, int tile, double area) {
    if (!grid_.owns(tile) || (cells <= 1e-9 && !floats(from.owner) && !floats(to.owner))) return;
    gap_contacts_.insert(gap_contacts_.end(), {from, to});
    slits_.push_back({std::max(cells, least_theta) * grid_.size_in(tile), area});
  }

  template <class FunctionOf>
  static std::vector<double> values_at(const std::vector<Contact>& contacts,
                                       const FunctionOf& function_of) {
    std::map<int, std::vector<std::size_t>> by_owner;
    for (std::size_t n = 0; n < contacts.size(); ++n) by_owner[contacts[n].owner].push_back(n);
    std::vector<double> values(contacts.size());
    for (const auto& [owner, places] : by_owner) {
      std::vector<Vec3> points;
      points.reserve(places.size());
      for (const std::size_t n : places) points.push_back(contacts[n].point);
      const std::vector<double> own = function_of(owner).evaluate(points);
      for (std::size_t k = 0; k < own.size(); ++k) values[places[k]] = own[k];
    }
    return values;
  }

  /// Each contact obeys a·p + b·∂p/∂n = g. Only the second of a gap can be a side.
  void finish_gaps() {
    const auto term = [&](Function Boundary::*part, const auto& on_a_shape) {
      return values_at(gap_contacts_, [&](int owner) {
        return owner < air_owner ? discrete_.problem.boundary[owner].*part
                                 : Function(on_a_shape(owner));
      });
    };
    const std::vector<double> a = term(&Boundary::a, [](int /*owner*/) { return 1.0; });
    const std::vector<double> b = term(&Boundary::b, [](int /*owner*/) { return 0.0; });
    const std::vector<double> g = term(&Boundary::value, [&](int owner) { return values_[owner]; });
    std::vector<Vec3> middles;
    for (std::size_t n = 0; n < gap_contacts_.size(); n += 2)
      middles.push_back((gap_contacts_[n].point + gap_contacts_[n + 1].point) / 2);
    const std::vector<double> betas = unchecked_values(discrete_.problem.beta, middles);
    std::map<std::pair<int, int>, Gap> sums;
    for (std::size_t n = 0, to = 1; n < slits_.size(); ++n, to += 2) {
      const double gain = betas[n] * slits_[n].area / (b[to] + a[to] * slits_[n].width);
      if (!is_finite(gain) || !(betas[n] > 0)) continue;
      const std::pair owners{gap_contacts_[to - 1].owner, gap_contacts_[to].owner};
      Gap& sum = sums.emplace(owners, Gap{owners.first, owners.second, 0, 0}).first->second;
      sum.conductance += gain * a[to];
      sum.offset += gain * (a[to] * g[to - 1] - g[to]);
    }
    for (const auto& [owners, gap] : sums) {
      if (gap.conductance != 0 || gap.offset != 0) found_.gaps.push_back(gap);
    }
  }

  Discretization& discrete_;
  GridView grid_;
  const std::vector<HeldShape>& shapes_;
  FoundLinks& found_;
  std::map<int, Function> values_;  ///< by owner
  std::vector<Reach> reaches_;
  std::vector<Contact> link_contacts_, gap_contacts_;
  std::vector<Slit> slits_;
};

}  // namespace

void add_immersed_links(Discretization& discrete, const RoughLinks& rough,
                        const std::vector<HeldShape>& shapes, const std::vector<Hit>& hits,
                        FoundLinks& found) {
  if (shapes.empty() && discrete.problem.cell_kinds.size() == 0) return;
  ImmersedLinks links(discrete, shapes, found);
  std::vector<Index> lines;
  lines.reserve(hits.size());
  for (const Hit& hit : hits) lines.push_back(hit.cell * 6 + hit.side);
  const std::vector<LineEnds> ends = ends_of(discrete, lines);
  for (Index first = 0, last = 0; first < length(hits); first = last) {
    while (last < length(hits) && lines[last] == lines[first]) ++last;
    links.add_line({hits.begin() + first, hits.begin() + last}, ends[first]);
  }
  const GridView grid = host_view(discrete.grid);
  for (const Ray& ray : cast_rays(discrete, shapes, lines)) {
    const Vec3 step = Vec3{}.with(axis_of(ray.side), sign_of(ray.side) * ray.span);
    links.add_link(
        {ray.cell, ray.side, ray.fraction * ray.span / grid.size_in(ray.cell.tile)}, ray.area, true,
        {ray.owner, grid.wrapped(grid.centre(ray.cell) + step * std::min(ray.fraction, 1.0))});
  }
  links.finish(rough);
}

}  // namespace octomg::detail
