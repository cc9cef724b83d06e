#include "octomg/solver/detail/engine.hpp"

#include "octomg/kernels/divergence.hpp"
#include "octomg/kernels/gradient.hpp"
#include "octomg/solver/detail/assemble_rows.hpp"
#include "octomg/solver/detail/conjugate_gradients.hpp"

namespace octomg::detail {
namespace {

template <class Real>
class EngineIn final : public Engine {
 public:
  EngineIn(const Discretization& discrete, const Options& options)
      : options_(options),
        operators_(std::make_unique<Operators>(discrete, options)),
        iteration_(discrete.grid, options) {}

  void update(const Discretization& discrete) override {
    operators_ = std::make_unique<Operators>(discrete, options_);
    iteration_.clear();
  }

  Result solve(const Regions& regions, const Array<const double>& b, double b_norm,
               const CellField& x, Start start) const override {
    const std::optional<Multigrid<Real>>& multigrid = operators_->multigrid;
    return iteration_.solve({a(), multigrid ? &*multigrid : nullptr, regions}, b, b_norm, x, start);
  }

  void copy_active(const Array<const double>& from, const CellField& to) const override {
    a().rescale(from.data(), 1, to.data());
  }

  double norm(const Array<const double>& values) const override { return a().norm(values.data()); }

  void apply(const CellField& p, const CellField& out) const override {
    fill(out, 0.0);
    a().true_residual(p, out, -1, leaf_field(out.data(), operators_->hierarchy.grid()));
  }

  void divergence(const Discretization& discrete, const FaceField& velocity,
                  const CellField& out) const override {
    a().for_leaves(
        "octomg::divergence",
        kernels::Divergence<Real>{a().matrix(), discrete.cuts.view(), discrete.grid.view().sizes,
                                  velocity.data(), leaf_field(out.data(), discrete.grid)});
  }

  void subtract_gradient(const Discretization& discrete, const CellField& p,
                         const FaceField& velocity) const override {
    a().for_leaves("octomg::gradient",
                   kernels::SubtractGradient<Real>{a().matrix(), discrete.cuts.view(),
                                                   discrete.grid.view().sizes, a().with_means(p),
                                                   velocity.data()});
  }

  MatrixRows assemble() const override {
    return RowAssembler<Real>(operators_->hierarchy, options_.junction).assemble();
  }

 private:
  struct Operators {
    Operators(const Discretization& discrete, const Options& options)
        : hierarchy(discrete, {options.preconditioner == Preconditioner::geometric,
                               options.uniform_tiles, launch_of(options)}),
          leaves(hierarchy, options) {
      if (options.preconditioner != Preconditioner::none) multigrid.emplace(hierarchy, options);
    }

    Hierarchy<Real> hierarchy;
    LeafOperator<Real> leaves;
    std::optional<Multigrid<Real>> multigrid;
  };

  const LeafOperator<Real>& a() const { return operators_->leaves; }

  Options options_;
  std::unique_ptr<Operators> operators_;
  ConjugateGradients<Real> iteration_;
};

}  // namespace

std::unique_ptr<Engine> Engine::make(const Discretization& discrete, const Options& options) {
  if (options.precision == Precision::double_)
    return std::make_unique<EngineIn<double>>(discrete, options);
  return std::make_unique<EngineIn<float>>(discrete, options);
}

}  // namespace octomg::detail
