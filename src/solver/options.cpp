#include "octomg/solver/options.hpp"

#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/kernels/forms/launch.hpp"

namespace octomg {

void Options::validate() const {
  using detail::text;
  const auto require = [](bool holds, const char* name, double value, const std::string& expected) {
    if (!holds) throw InputError(text("solver.", name, " is ", value, "; expected ", expected));
  };
  require(tolerance > 0 && tolerance < 1, "tolerance", tolerance, "a value between 0 and 1");
  require(max_iterations >= 0, "max_iterations", max_iterations, "0 or more");
  require(omega.value_or(1) > 0 && omega.value_or(1) < 2, "omega", omega.value_or(1),
          "a value between 0 and 2");
  require(sweeps >= 1 && sweeps <= 100, "sweeps", sweeps, "1 to 100");
  require(coarsest_sweeps >= 2 && coarsest_sweeps <= 1000 && coarsest_sweeps % 2 == 0,
          "coarsest_sweeps", coarsest_sweeps, "an even number from 2 to 1000");
  for (const auto& [name, count] : {std::pair("cut_sweeps", cut_sweeps.value_or(0)),
                                    std::pair("tangled_sweeps", tangled_sweeps.value_or(0))}) {
    require(count >= 0 && count <= 100, name, count, "0 to 100");
  }
  const double beta = overcorrection.value_or(1);
  require(beta > 0 && beta <= 4, "overcorrection", beta, "a value above 0 and up to 4");
  require(vector_length >= 1 && vector_length <= 32 && (vector_length & (vector_length - 1)) == 0,
          "vector_length", vector_length, "a power of two up to 32");
  const int widest = kernels::on_host ? kernels::lesser(kernels::concurrency(), 64)
                                      : kernels::max_team_threads / vector_length;
  require(team_size >= 0 && team_size <= widest, "team_size", team_size,
          text("0 to ", widest, " on this backend"));
  if (aggregation.value_or(false) &&
      (cycle != Cycle::automatic || preconditioner != Preconditioner::galerkin ||
       krylov != Krylov::fcg)) {
    throw InputError(
        "solver.aggregation = true needs the default cycle, preconditioner and krylov");
  }
  if (preconditioner == Preconditioner::none && krylov == Krylov::none) {
    throw InputError(
        "solver.preconditioner and solver.krylov are both \"none\"; expected at least one of them");
  }
}

}  // namespace octomg
