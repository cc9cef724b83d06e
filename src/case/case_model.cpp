#include "octomg/case/case_model.hpp"

#include "octomg/case/memory_estimate.hpp"
#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/io/checkpoint.hpp"

namespace octomg::cli {
namespace {

Boundary condition_of(const io::BoundaryEntry& entry, double time) {
  Boundary condition =
      Boundary::robin(formula(entry.a, time), formula(entry.b, time), formula(entry.value, time));
  if (entry.velocity) condition.velocity = function_of(*entry.velocity, time);
  condition.is_free = entry.is_free;
  return condition;
}

std::array<Boundary, 6> boundary_of(const io::Case& settings, double time) {
  std::array<Boundary, 6> sides;
  for (std::size_t n = 0; n < 6; ++n) sides[n] = condition_of(settings.boundary[n], time);
  return sides;
}

std::optional<Function> optional_function(const std::optional<Expression>& expression) {
  return expression ? std::optional(formula(*expression)) : std::nullopt;
}

Function lowered(const Function& f, double amount) {
  if (amount == 0) return f;
  return Function::from_batch(
             [=](const Array<const Vec3>& points, const Array<double>& values, double /*reach*/) {
               f.evaluate(points, values);
               std::vector<double> all = detail::to_host(values);
               for (double& value : all) value -= amount;
               detail::upload(all, values);
             })
      .named(f.name());
}

std::vector<Refinement> rules_of(const io::Case& settings, double time) {
  std::vector<Refinement> rules;
  for (const io::RefineEntry& entry : settings.refine) {
    const Function shape = formula(entry.shape, time);
    rules.push_back(entry.is_region ? Refinement::region(lowered(shape, entry.band), entry.levels)
                                    : Refinement::surface(shape, entry.levels, entry.band));
  }
  return rules;
}

}  // namespace

VectorFunction function_of(const io::Formulas& formulas, double time) {
  return {formula(formulas[0], time), formula(formulas[1], time), formula(formulas[2], time)};
}

CaseModel::CaseModel(io::Case settings, io::Console& console)
    : case_(std::move(settings)),
      domain_{{case_.cells[0], case_.cells[1], case_.cells[2]},
              vec3_of(case_.lower),
              vec3_of(case_.upper),
              case_.periodic},
      hash_(io::hash_bytes(case_.identity.data(), case_.identity.size())) {
  domain_.validate();
  case_.solver.validate();
  if (case_.image) image_.emplace(domain_, *case_.image, case_.image_betas);
  for (const io::SolidEntry& solid : case_.solids)
    solids_.emplace_back(solid.shape, domain_, hash_, console).body.seal = solid.seal;
  for (const io::MaterialEntry& material : case_.materials)
    materials_.emplace_back(material.shape, domain_, hash_, console);
}

/// Walls alone, on a grid that the paper's rule alone refines.
bool CaseModel::is_the_papers() const {
  const auto is_plain = [](const io::SolidEntry& s) {
    return s.shape.refine == 0 && !s.dirichlet && !s.floating && !s.condition;
  };
  return std::none_of(case_.refine.begin(), case_.refine.end(),
                      [](const io::RefineEntry& r) { return r.is_region; }) &&
         std::all_of(case_.solids.begin(), case_.solids.end(), is_plain) &&
         case_.materials.empty() && !case_.air && !case_.beta.varies_in_space();
}

Grid CaseModel::grid(io::Console& console, const Ranks& ranks) {
  const auto estimate = [&] {
    return MemoryEstimate(case_, problem(), image_ ? &*image_ : nullptr, ranks);
  };
  if (ranks.is_alone()) estimate().require_room_for(domain_);
  Grid grid = distributed(refined_grid(estimate().most_cells(), console, ranks), ranks, problem());
  if (case_.image && case_.image->is_part()) {
    io::ImageSource source = case_.image_source;
    source.choose = [&](const LabelImage::Shape& /*shape*/) { return bricks_under(grid); };
    image_.emplace(domain_, io::read_image(source), case_.image_betas);
  }
  if (grid.levels() > 0 || !ranks.is_alone()) estimate().require_room_for(grid);
  return grid;
}

Grid CaseModel::refined_grid(Index room, io::Console& console, const Ranks& ranks) const {
  std::vector<Refinement> rules = rules_of(case_, 0);
  for (const std::vector<CaseShape>* shapes : {&solids_, &materials_}) {
    for (const CaseShape& shape : *shapes)
      rules.push_back(Refinement::solid(shape.at_start, shape.body.refine, shape.body.band));
  }
  // A grid itself takes little memory, and a refusal can give a true figure once it is there.
  Grid asked(domain_, shared_out(rules, ranks),
             std::max(room, std::min(16 * room, Index{1} << 28)));
  if (asked.cell_count() > room) return asked;
  if (!case_.level_surfaces.value_or(!is_the_papers())) return asked;
  if (case_.level_surfaces) return with_level_surfaces(asked, problem(), room);
  try {
    return with_level_surfaces(asked, problem(),
                               std::min(room, std::max(16 * asked.cell_count(), Index{1} << 24)));
  } catch (const LimitError&) {
    console.warn(
        "a surface crosses a change of level, where the error is of first order and still water "
        "does not stay at "
        "rest. Refining all of it would take many times the cells: grid.level_surfaces = true does "
        "so if they fit, "
        "and false accepts the grid as it is");
    return asked;
  }
}

Problem CaseModel::problem() const {
  Problem problem;
  problem.beta = image_ ? image_->beta() : formula(case_.beta);
  problem.alpha = formula(case_.alpha);
  problem.sampling = static_cast<Sampling>(case_.sampling);
  problem.may_project = case_.velocity.has_value();
  problem.air = optional_function(case_.air);
  problem.boundary = boundary_of(case_, 0);
  for (std::size_t n = 0; n < solids_.size(); ++n) {
    const io::SolidEntry& entry = case_.solids[n];
    Solid& solid =
        problem.solids.emplace_back(solids_[n].at_start, optional_function(entry.dirichlet));
    if (entry.condition) solid.condition = condition_of(*entry.condition, 0);
    solid.floating = entry.floating;
    solid.seal = entry.seal;
  }
  for (std::size_t n = 0; n < materials_.size(); ++n) {
    const io::MaterialEntry& entry = case_.materials[n];
    problem.materials.push_back({materials_[n].at_start, optional_function(entry.beta),
                                 optional_function(entry.alpha), optional_function(entry.source)});
  }
  return problem;
}

Problem CaseModel::problem_on(const Grid& grid) const {
  Problem posed = problem();
  if (image_) posed.cell_kinds = image_->cell_kinds(grid);
  return posed;
}

void CaseModel::check_shapes(const Grid& grid, io::Console& console) const {
  for (std::size_t n = 0; n < solids_.size(); ++n)
    solids_[n].check(detail::text("solid[", n, "]"), grid, console);
  for (std::size_t n = 0; n < materials_.size(); ++n)
    materials_[n].check(detail::text("material[", n, "]"), grid, console);
  for (const std::string& warning : geometry_warnings(grid, problem())) console.warn(warning);
}

Scene CaseModel::scene() const {
  Scene scene;
  scene.domain = domain_;
  for (const CaseShape& solid : solids_) scene.bodies.push_back(solid.body);
  if (case_.velocity) scene.initial_velocity = function_of(*case_.velocity);
  scene.boundary = [settings = case_](double time) { return boundary_of(settings, time); };
  scene.refinement = [settings = case_](double time) { return rules_of(settings, time); };
  if (case_.flow.vorticity) {
    int levels = 1;
    for (const Body& body : scene.bodies) levels = std::max(levels, body.refine);
    scene.vorticity = {*case_.flow.vorticity, case_.flow.vorticity_levels.value_or(levels),
                       case_.flow.max_cells.value_or(0)};
  }
  if (case_.flow.has_flow_map) {
    const FlowMapOptions usual;
    scene.flow_map = {case_.flow.window.value_or(usual.window),
                      case_.flow.lifetime.value_or(usual.lifetime)};
  }
  scene.walls = case_.flow.has_friction ? Walls::friction : Walls::slip;
  scene.cfl = case_.flow.cfl;
  scene.motion_step = 0.05 / case_.flow.fps;
  scene.solver = case_.solver;
  return scene;
}

}  // namespace octomg::cli
