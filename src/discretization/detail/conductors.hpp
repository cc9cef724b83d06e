// Floating conductors. The value V of each is whatever makes the flux into it the given one:
// K·V = Σ conductance·p over its links, less that flux. K is diagonal, but for gaps between
// conductors.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

class Conductors {
 public:
  /// Adds to the table's offsets the part of V that does not depend on p. `links` are the table's.
  Conductors(Discretization& discrete, std::vector<Link>& links);

  template <class T>
  void pull(const T* p, const LinkTable& links) const;

  /// By solid, after pull(). Not a number unless it floats and touches the fluid or a fixed value.
  std::vector<double> values() const;

  /// Each conductor's links are divided into *runs* of up to 64 that lie close together.
  struct View {
    const Index* members;  ///< links, by conductor and then in the table's order
    const int* first_member;
    int runs;
    const Link* links;

    template <class T>
    OCTOMG_INLINE double sum(Index run, const T* p) const {
      double total = 0;
      for (int n = first_member[run]; n < first_member[run + 1]; ++n)
        total += links[members[n]].conductance * p[links[members[n]].cell];
      return total;
    }
  };
  View view() const {
    return {members_.data(), first_member_.data(), static_cast<int>(sums_.size()), links_.data()};
  }

  struct Conductor {
    int solid;
    int first_run, last_run;  ///< on this rank
    double conductance = 0;   ///< to the fluid
    double anchor = 0;        ///< through gaps, to fixed values
    double rest = 0;          ///< V where p is 0
    int cluster = 0;          ///< the first of those that gaps join it to
    bool has_value = false;
  };
  std::vector<Conductor> all;
  std::vector<Gap> bonds;          ///< the gaps between conductors, by their places in `all`
  std::vector<Link> member_links;  ///< in the order of View::members
  std::vector<int> run_starts;

  /// A term of K⁻¹: a factor on the sum over the links of one conductor.
  struct InverseTerm {
    int conductor;
    double factor;
  };

 private:
  void list_runs(const Discretization& discrete, const std::vector<Link>& links);
  std::vector<double> take_gaps(const Discretization& discrete);
  void invert(const std::vector<double>& inflows);

  int solids_;
  Array<Link> links_;
  Array<Index> members_;
  Array<int> first_member_, conductor_of_run_, first_run_, first_term_;
  Array<InverseTerm> terms_;
  Array<double> sums_, totals_, values_;
};

}  // namespace octomg::detail
