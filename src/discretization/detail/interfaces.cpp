#include "octomg/discretization/detail/interfaces.hpp"

#include "octomg/core/detail/enclose.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/rough_links.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// A face near an interface, which is taken to be plane there.
struct CutFace {
  CellAt below;
  int axis;
  double link_beta;
  Vec3 normal;    ///< towards the higher β
  double offset;  ///< of the face's centre along it, in cells
  double low = 0, high = 0;
};

/// The faces at one material's surface, among the links that no later material has taken.
void add_cut_faces(const GridView& grid, const Materials::Placed& shape,
                   const std::vector<AveragedLink>& links, std::vector<bool>& taken,
                   std::vector<CutFace>& faces) {
  constexpr double step = 0.25;
  std::vector<std::size_t> near;
  std::vector<Vec3> points;
  for (std::size_t n = 0; n < links.size(); ++n) {
    const Vec3 centre = grid.face_centre(links[n].pair.cell.face(links[n].pair.side));
    if (taken[n] || !shape.may_meet({centre, centre})) continue;
    near.push_back(n);
    points.push_back(centre);
    for (int side = 0; side < 6; ++side)
      points.push_back(centre.moved(axis_of(side),
                                    sign_of(side) * step * grid.size_in(links[n].pair.cell.tile)));
  }
  const std::vector<double> values =
      unchecked_values(shape.material.level_set, points, 2 * grid.cell_size(0));
  for (std::size_t k = 0; k < near.size(); ++k) {
    const double* const phi = &values[7 * k];
    const auto& [cell, other, side] = links[near[k]].pair;
    // A single layer of cells sees only the curve in which the surface meets it.
    const auto rise = [&, is_base = grid.topology[cell.tile].level == grid.base_level](int axis) {
      return is_base && grid.base_cells[axis] == 1 ? 0 : phi[2 * axis + 2] - phi[2 * axis + 1];
    };
    const Vec3 slope = Vec3{rise(0), rise(1), rise(2)} / (2 * step);
    if (!(std::abs(phi[0]) < 0.75 * norm(slope))) continue;
    taken[near[k]] = true;
    faces.push_back({is_high(side) != 0 ? cell : other, axis_of(side), links[near[k]].beta,
                     slope / norm(slope), phi[0] / norm(slope)});
  }
}

std::vector<CutFace> cut_faces(const Discretization& discrete,
                               const std::vector<AveragedLink>& links) {
  const GridView grid = host_view(discrete.grid);
  std::vector<bool> taken;
  taken.reserve(links.size());
  for (const AveragedLink& link : links)
    taken.push_back(link.is_along_a_layer || !grid.is_peer(link.pair.cell, link.pair.other));
  std::vector<CutFace> faces;
  const std::vector<Materials::Placed>& materials = discrete.materials.all();
  for (auto shape = materials.rbegin(); shape != materials.rend(); ++shape) {
    if (shape->material.beta) add_cut_faces(grid, *shape, links, taken, faces);
  }
  std::vector<Vec3> points;
  for (const CutFace& face : faces) {
    for (const double depth : {-0.1, 0.1}) {
      points.push_back(
          grid.wrapped(grid.face_centre(face.below.face(2 * face.axis + 1)) +
                       face.normal * ((depth - face.offset) * grid.size_in(face.below.tile))));
    }
  }
  const std::vector<double> betas = unchecked_values(discrete.problem.beta, points);
  std::vector<CutFace> kept;
  for (std::size_t n = 0; n < faces.size(); ++n) {
    CutFace& face = faces[n];
    std::tie(face.low, face.high) = std::minmax(betas[2 * n], betas[2 * n + 1]);
    const double sign = betas[2 * n] < betas[2 * n + 1] ? 1 : -1;
    face.normal = face.normal * sign;
    face.offset *= sign;
    if (face.low > 0 && face.high > 1.001 * face.low && std::abs(face.normal[face.axis]) < 1 - 1e-9)
      kept.push_back(face);
  }
  return kept;
}

struct FitGradients {
  GridView grid;
  Apertures open;
  const CellKind* kinds;
  const double* betas;
  const CutFace* faces;
  Interfaces::Fit* fits;
  Interfaces::Deposit* deposits;  ///< four for each face; their factors stay zero if it has no fit

  KOKKOS_FUNCTION void operator()(Index n) const {
    const CutFace face = faces[n];
    const CellAt above = grid.beside(face.below, 2 * face.axis + 1);
    const CellAt hosts[2] = {host_of(face, face.below), host_of(face, above)};
    const bool is_sound = fit(face, fits[n]) && open.area(face.below, 2 * face.axis + 1) == 1 &&
                          can_host(face, hosts[0]) && can_host(face, hosts[1]);
    const double h = is_sound ? grid.size_in(above.tile) : 0;
    const double conducting = h * (face.high - face.low) * share_of_high(face);
    const double rest = h * (face.low - face.link_beta);
    // Where the link is in the high β and the face too, the two cancel.
    deposits[4 * n] = {hosts[0].index(), n, -conducting};
    deposits[4 * n + 1] = {face.below.index(), n, -rest};
    deposits[4 * n + 2] = {hosts[1].index(), n, conducting};
    deposits[4 * n + 3] = {above.index(), n, rest};
  }

  OCTOMG_INLINE bool is_high_in(const CutFace& face, CellAt cell) const {
    return betas[cell.index()] / face.low > face.high / betas[cell.index()];
  }

  /// Whether the cell is of neither of the face's two media.
  OCTOMG_INLINE bool is_foreign(const CutFace& face, CellAt cell) const {
    const double ratio = betas[cell.index()] / (is_high_in(face, cell) ? face.high : face.low);
    return ratio > 2 || ratio < 0.5;
  }

  /// At a high contrast the conducting side's flux would swamp a cell of the other.
  OCTOMG_INLINE bool can_host(const CutFace& face, CellAt cell) const {
    return !is_foreign(face, cell) && (is_high_in(face, cell) || face.high < 4 * face.low);
  }

  /// A fluid cell of the same size across an open face, or none.
  OCTOMG_INLINE CellAt stepped(CellAt cell, int axis, int step) const {
    if (step == 0 || cell.tile == no_tile) return cell;
    const int side = 2 * axis + int{step > 0};
    const CellAt next = grid.beside(cell, side);
    const bool counts = grid.is_peer(cell, next) && next.index() != cell.index() &&
                        kinds[next.index()] == CellKind::fluid && open.area(cell, side) > 0.5;
    return counts ? next : CellAt{no_tile, {}};
  }

  OCTOMG_INLINE CellAt host_of(const CutFace& face, CellAt cell) const {
    const Vec3 size{fabs(face.normal.x), fabs(face.normal.y), fabs(face.normal.z)};
    const int axis = size.x > size.y ? (size.x > size.z ? 0 : 2) : (size.y > size.z ? 1 : 2);
    CellAt host = cell;
    for (int n = 0; n < 3 && host.tile != no_tile && !is_high_in(face, host); ++n)
      host = stepped(host, axis, face.normal[axis] > 0 ? 1 : -1);
    return host.tile == no_tile ? cell : host;
  }

  OCTOMG_INLINE static double share_of_high(const CutFace& face) {
    const double a = greater(fabs(face.normal[(face.axis + 1) % 3]), 1e-5);
    const double b = greater(fabs(face.normal[(face.axis + 2) % 3]), 1e-5);
    const auto ramp = [&](double shift) {
      return greater(face.offset + shift / 2, 0.0) * (face.offset + shift / 2);
    };
    return clamped((ramp(a + b) - ramp(a - b) - ramp(b - a) + ramp(-a - b)) / (2 * a * b), 0.0,
                   1.0);
  }

  /// Least squares, weighted by β, for p = c + g·(along the interface) + q·(across it)/β. It fails
  /// where the cells do not bear out the plane, as in a thin layer, at a corner or by a third
  /// medium.
  OCTOMG_INLINE bool fit(const CutFace& face, Interfaces::Fit& out) const {
    const Vec3 projected = Vec3{}.with(face.axis, 1) - face.normal * face.normal[face.axis];
    const Vec3 first = projected / norm(projected);
    const Vec3 second = cross(face.normal, first);
    double terms[Interfaces::Fit::size][4];
    double weights[Interfaces::Fit::size];
    double system[4][5] = {};
    bool is_plane = true;
    for (int n = 0; n < Interfaces::Fit::size; ++n) {
      const int u = (face.axis + 1) % 3;
      const int v = (face.axis + 2) % 3;
      const Int3 at =
          Int3{}.with(face.axis, n % 2).with(u, (n / 2 + 1) % 3 - 1).with(v, (n / 6 + 1) % 3 - 1);
      const CellAt cell =
          stepped(stepped(stepped(face.below, face.axis, n % 2), u, at[u]), v, at[v]);
      const Vec3 place = to_vec3(at).moved(face.axis, -0.5);
      const double height = face.offset + dot(place, face.normal);
      const bool exists = cell.tile != no_tile;
      out.cells[n] = (exists ? cell : face.below).index();
      is_plane =
          is_plane && (!exists || fabs(height) < 0.45 || is_high_in(face, cell) == (height > 0));
      is_plane = is_plane && !(exists && is_foreign(face, cell));
      weights[n] = exists ? betas[cell.index()] / face.high : 0;
      terms[n][0] = 1;
      terms[n][1] = height * face.low / betas[out.cells[n]];
      terms[n][2] = dot(place, second);
      terms[n][3] = dot(place, first);
      for (int k = 0; k < 16; ++k)
        system[k / 4][k % 4] += weights[n] * terms[n][k / 4] * terms[n][k % 4];
    }
    system[3][4] = 1;
    solve(system);
    double total = 0;
    for (int n = 0; n < Interfaces::Fit::size; ++n) {
      double sum = 0;
      for (int k = 0; k < 4; ++k) sum += system[k][4] * terms[n][k];
      out.weights[n] = static_cast<float>(weights[n] * sum * norm(projected));
      total += fabs(double{out.weights[n]});
    }
    for (float& weight : out.weights) weight = total < 20 ? weight : 0;
    return is_plane && total < 20;
  }

  /// Gauss–Jordan. An unknown that the cells cannot tell, as across a flat domain, is zero.
  OCTOMG_INLINE static void solve(double (&system)[4][5]) {
    const double scale = system[0][0];
    for (int k = 0; k < 4; ++k) {
      const double inverse = system[k][k] > (k == 1 ? 0 : 1e-14 * scale) ? 1 / system[k][k] : 0;
      for (double& entry : system[k]) entry *= inverse;
      for (int row = 0; row < 4; ++row) {
        const double factor = row == k ? 0 : system[row][k];
        for (int column = 0; column < 5; ++column)
          system[row][column] -= factor * system[k][column];
      }
    }
  }
};

}  // namespace

Interfaces::Interfaces(const Discretization& discrete, const std::vector<AveragedLink>& links) {
  const auto faces = to_device("cut_faces", cut_faces(discrete, links));
  fits_ = uninitialized<Fit>("interface_fits", length(faces));
  gradients_ = uninitialized<double>("interface_gradients", length(faces));
  const auto unsorted = uninitialized<Deposit>("interface_deposits", 4 * length(faces));
  Kokkos::parallel_for(
      "octomg::fit_gradients", Range(0, length(faces)),
      FitGradients{discrete.grid.view(), discrete.cuts.view(), discrete.kinds.data(),
                   discrete.beta.data(), faces.data(), fits_.data(), unsorted.data()});
  std::vector<Deposit> deposits;
  for (const Deposit& deposit : to_host(unsorted)) {
    if (!host_view(discrete.grid).is_own(deposit.cell)) continue;
    if (deposits.empty() || deposits.back().cell != deposit.cell ||
        deposits.back().face != deposit.face)
      deposits.push_back({deposit.cell, deposit.face, 0});
    deposits.back().factor += deposit.factor;
    if (deposits.back().factor == 0) deposits.pop_back();
  }
  if (deposits.empty()) return;
  std::stable_sort(deposits.begin(), deposits.end(),
                   [](const Deposit& a, const Deposit& b) { return a.cell < b.cell; });
  std::vector<Index> starts;
  for (Index n = 0; n <= length(deposits); ++n) {
    if (n == 0 || n == length(deposits) || deposits[n].cell != deposits[n - 1].cell)
      starts.push_back(n);
  }
  deposits_ = to_device("interface_deposits", deposits);
  cells_ = to_device("interface_cells", starts);
}

template <class T>
void Interfaces::add_to(const T* p, double scale, T* out) const {
  if (empty()) return;
  const Fit* const fits = fits_.data();
  double* const gradients = gradients_.data();
  const Deposit* const deposits = deposits_.data();
  const Index* const starts = cells_.data();
  Kokkos::parallel_for(
      "octomg::interface_gradients", Range(0, length(fits_)), KOKKOS_LAMBDA(Index face) {
        const Fit& fit = fits[face];
        double sum = 0;
        for (int n = 1; n < Fit::size; ++n)
          sum += fit.weights[n] * (double{p[fit.cells[n]]} - p[fit.cells[0]]);
        gradients[face] = sum;
      });
  Kokkos::parallel_for(
      "octomg::interface_fluxes", Range(0, length(cells_) - 1), KOKKOS_LAMBDA(Index cell) {
        double sum = 0;
        for (Index n = starts[cell]; n < starts[cell + 1]; ++n)
          sum += deposits[n].factor * gradients[deposits[n].face];
        out[deposits[starts[cell]].cell] += static_cast<T>(scale * sum);
      });
}

std::vector<Interfaces::Entry> Interfaces::entries() const {
  const std::vector<Fit> fits = to_host(fits_);
  std::vector<Entry> all;
  for (const Deposit& deposit : to_host(deposits_)) {
    const Fit& fit = fits[deposit.face];
    for (int n = 1; n < Fit::size; ++n) {
      all.push_back({deposit.cell, fit.cells[n], deposit.factor * fit.weights[n]});
      all.push_back({deposit.cell, fit.cells[0], -deposit.factor * fit.weights[n]});
    }
  }
  return all;
}

template void Interfaces::add_to(const float*, double, float*) const;
template void Interfaces::add_to(const double*, double, double*) const;

}  // namespace octomg::detail
