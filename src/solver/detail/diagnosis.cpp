#include "octomg/solver/detail/diagnosis.hpp"

#include <cmath>

#include "octomg/core/detail/text.hpp"

namespace octomg::detail {
namespace {

/// What makes the differences in p small next to p itself.
std::string rounding_cause(const Symptoms& symptoms) {
  if (symptoms.is_weakly_anchored)
    return "the domain is nearly insulated, so p is far larger than its variation";
  if (symptoms.contrast > 1e3) {
    return text(
        "beta varies by a factor of ", symptoms.contrast, ", and p hardly varies where it is large",
        symptoms.offset != 0 ? text("; subtracting ", symptoms.offset, " from p helps") : "");
  }
  if (symptoms.offset != 0)
    return text("p varies little about ", symptoms.offset, "; subtract that");
  return "p varies too little from cell to cell for so small a tolerance";
}

std::string settings_advice(const Result& result, const Options& options,
                            const Symptoms& symptoms) {
  if (options.omega || options.overcorrection || options.krylov != Krylov::fcg)
    return "; solver.omega, overcorrection and krylov are safest at their defaults";
  if (result.aggregated) return "";
  const std::string varies = symptoms.contrast > 10
                                 ? text("beta varies by a factor of ", symptoms.contrast, ", and ")
                                 : "";
  return text("; ", varies,
              "only the default cycle and preconditioner, with split_cells and aggregation unset, "
              "adapt their coarse levels to the medium");
}

std::string at_the_limit(const Result& result, const Options& options, const Symptoms& symptoms) {
  std::string start = text("the residual is ", result.residual,
                           " after solver.max_iterations = ", result.iterations);
  if (result.residual <= options.tolerance) return start + ", but the fluxes are still changing";
  if (result.iterations == 0) return start;
  const std::size_t span = std::min<std::size_t>(result.history.size(), 5);
  const double before =
      result.history.size() > span ? *(result.history.end() - 1 - static_cast<int>(span)) : 1;
  const double fall = std::pow(result.history.back() / before, 1.0 / static_cast<double>(span));
  const std::string advice = fall > 0.5 ? settings_advice(result, options, symptoms) : "";
  if (!(fall < 0.99)) return text(start, ", and no longer falls", advice);
  return text(start, ", and at its present rate needs about ",
              std::ceil(std::log(options.tolerance / result.residual) / std::log(fall)), " more",
              advice);
}

std::string stagnation(const Result& result, const Options& options, const Symptoms& symptoms) {
  if (result.residual <= options.tolerance) {
    return "the fluxes stagnated, since double precision cannot resolve them: " +
           rounding_cause(symptoms);
  }
  const std::string start = text("the residual stagnated at ", result.residual);
  if (symptoms.explain(result.residual)) {
    return text(start,
                ", which is what rounding p to double precision leaves: ", rounding_cause(symptoms),
                ". Any larger solver.tolerance is within reach");
  }
  if (options.precision == Precision::single && !result.aggregated)
    return start + ", from rounding in single precision; solver.precision = \"mixed\" goes further";
  if (options.precision == Precision::mixed && !result.aggregated) {
    return start +
           ", since corrections in single precision are too coarse for this medium; "
           "solver.precision = \"double\" goes further";
  }
  return text(start, ", though rounding p leaves only ", symptoms.rounding_floor,
              ": the equations are nearly singular", settings_advice(result, options, symptoms));
}

}  // namespace

std::string diagnose(const Result& result, const Options& options, const Symptoms& symptoms) {
  if (result.status == Status::iteration_limit) return at_the_limit(result, options, symptoms);
  if (result.status == Status::stagnated) return stagnation(result, options, symptoms);
  const bool grew = !result.history.empty() && !(result.history.back() < 1);
  return grew ? "the iteration diverged" + settings_advice(result, options, symptoms)
              : "p overflowed, since the sources are too large for these coefficients";
}

}  // namespace octomg::detail
