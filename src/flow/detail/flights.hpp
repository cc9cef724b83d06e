// A staged velocity as the distance that it covers in a step, read for a row of faces at a time.
#pragma once

#include "octomg/flow/detail/staged_velocity.hpp"

namespace octomg::detail {

/// Its values are in cells, less the flight in the middle of the tile. Single precision then holds
/// them whatever the units, and loses nothing to a stream that carries the whole flow along.
class Flights {
 public:
  using Staged = StagedFaces<float>;

  OCTOMG_INLINE Flights(const kernels::Member& member, const GridView& grid,
                        const PyramidView& pyramid, double dt)
      : cells_per_speed_(dt / grid.size_in(member.league_rank())),
        middle_(middle_of(pyramid.faces(member.league_rank()))),
        staged_(member, grid, pyramid,
                [middle = middle_, scale = cells_per_speed_](int axis, auto speed) {
                  return (speed - middle[axis]) * scale;
                }) {}

  OCTOMG_INLINE double speed_per_cell() const { return 1 / cells_per_speed_; }

  /// The values on the faces below a row of cells.
  OCTOMG_INLINE Singles from(int axis, Int3 first) const {
    return load_singles(staged_.place(axis, first));
  }

  /// The whole flight of particles at the centres of those faces.
  OCTOMG_INLINE Triple<Singles> at_faces(int axis, Int3 above) const {
    const Int3 below = above.moved(axis, -1);
    return whole([&](int other) {
      if (other == axis) return from(axis, above);
      return ((from(other, below) + from(other, below.moved(other, 1))) +
              (from(other, above) + from(other, above.moved(other, 1)))) /
             4;
    });
  }

  /// The whole flight of particles anywhere.
  OCTOMG_INLINE Triple<Singles> at(Triple<Singles> position) const {
    return whole([&](int axis) { return around(axis, position).interpolate(); });
  }

  /// The eight values of one component around a position, and its place among them.
  struct Surroundings {
    Singles corners[8];
    Triple<Singles> weight;

    OCTOMG_INLINE Singles interpolate() const {
      const auto mix = [](Singles a, Singles b, Singles t) { return a + t * (b - a); };
      const auto plane = [&](int n) {
        return mix(mix(corners[n], corners[n + 1], weight.x),
                   mix(corners[n + 2], corners[n + 3], weight.x), weight.y);
      };
      return mix(plane(0), plane(4), weight.z);
    }
  };

  OCTOMG_INLINE Surroundings around(int axis, Triple<Singles> position) const {
    const auto lattice = [&](int along) {
      const Singles shifted = position[along] + (along == axis ? 1 : 0.5F);
      const Singles top = in_all_singles(along == axis ? 9.999999 : 8.999999);
      return kernels::lesser(top, kernels::greater(in_all_singles(1e-30), shifted));
    };
    const Triple<Singles> at{lattice(0), lattice(1), lattice(2)};
    const Triple<Integers> low{converted<Integers>(at.x), converted<Integers>(at.y),
                               converted<Integers>(at.z)};
    Surroundings found;
    found.weight = at - Triple<Singles>{converted<Singles>(low.x), converted<Singles>(low.y),
                                        converted<Singles>(low.z)};
    const Integers lows = low.x + Staged::side * (low.y + Staged::side * low.z);
    const auto corner = [&](int n) {
      return staged_.place(axis, kernels::bits_of(n) - Int3{1, 1, 1});
    };
    if (const int first = start_of_line(lows); first >= 0) {  // as in any smooth flow
      kernels::unrolled<8>([&](int n) { found.corners[n] = load_singles(corner(n) + first); });
      return found;
    }
    kernels::unrolled<4>([&](int n) {
      const auto pair = load_pairs(corner(2 * n), lows);
      found.corners[2 * Index{n}] = pair.first;
      found.corners[2 * n + 1] = pair.second;
    });
    return found;
  }

 private:
  OCTOMG_INLINE static Vec3 middle_of(const double* faces) {
    const auto along = [&](int axis) { return faces[kernels::face_index(axis, {4, 4, 4})]; };
    return {along(0), along(1), along(2)};
  }

  template <class Value>
  OCTOMG_INLINE Triple<Singles> whole(const Value& value) const {
    const auto along = [&](int axis) {
      return value(axis) + static_cast<float>(middle_[axis] * cells_per_speed_);
    };
    return {along(0), along(1), along(2)};
  }

  double cells_per_speed_;
  Vec3 middle_;
  Staged staged_;
};

}  // namespace octomg::detail
