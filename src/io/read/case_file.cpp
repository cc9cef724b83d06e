#include "octomg/io/read/case_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>

#include "octomg/core/error.hpp"
#include "octomg/io/read/entry_rules.hpp"
#include "octomg/io/read/image_table.hpp"
#include "octomg/io/read/output_table.hpp"
#include "octomg/io/read/text_file.hpp"
#include "octomg/io/read/toml_reader.hpp"

namespace octomg::io {
namespace {

constexpr std::size_t max_case_bytes = std::size_t{16} << 20U;
const std::vector<std::string> axes = {"x", "y", "z"};

/// Bytes of an unknown code page do no harm in a comment. Anywhere else their meaning is a guess.
std::string read_case_text(const std::filesystem::path& path) {
  std::string text = decode_text(read_bytes(path, max_case_bytes), path.string());
  std::string checked;
  for (std::size_t start = 0, number = 1; start < text.size(); ++number) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    std::string line = text.substr(start, end - start);
    if (const std::size_t bad = find_invalid_utf8(line); bad != std::string::npos) {
      const std::size_t hash = line.rfind('#', bad);
      const auto is_quote = [](char c) { return c == '"' || c == '\''; };
      if (hash == std::string::npos ||
          std::count_if(line.data(), line.data() + hash, is_quote) % 2 != 0) {
        throw InputError(
            fmt::format("{}:{}: the text is not UTF-8 (byte {:#04x}); save the file as UTF-8",
                        path.string(), number, static_cast<unsigned char>(line[bad])));
      }
      line.resize(hash);
    }
    checked += line + '\n';
    start = end + 1;
  }
  return checked;
}

RefineEntry read_refine(const Entry& table, const std::string& variables) {
  table.with_keys({"surface", "region", "levels", "band"});
  const std::string kind = exactly_one(table, {"surface", "region"});
  RefineEntry refine{table[kind].formula(variables).as_level_set(), kind == "region"};
  read_at_least(table["levels"], refine.levels, 0);
  read_at_least(table["band"], refine.band, 0);
  return refine;
}

std::optional<Expression> optional_formula(const Entry& entry, const std::string& variables) {
  return entry ? std::optional(entry.formula(variables)) : std::nullopt;
}

/// `keys` are the table's others.
ShapeEntry read_shape(const Entry& table, const std::string& variables,
                      const std::filesystem::path& folder, std::vector<std::string> keys) {
  keys.insert(keys.begin(), {"mesh", "level_set", "fit", "scale", "rotate", "translate", "refine",
                             "band", "invert", "periodic"});
  table.with_keys(keys);
  ShapeEntry shape;
  shape.place = table.place();
  if (exactly_one(table, {"mesh", "level_set"}) == "mesh") {
    shape.mesh = read_input_path(table["mesh"], folder);
  } else {
    shape.level_set = table["level_set"].formula(variables).as_level_set();
    if (shape.level_set.varies_in_time())
      table["level_set"].fail("depends on t; move a solid with translate and rotate");
  }
  for (const char* key : {"fit", "scale"}) {
    if (table[key] && shape.mesh.empty()) table[key].fail("applies to a mesh only");
  }
  at_most_one(table, {"fit", "scale"});
  read_positive(table["fit"], shape.fit);
  read_positive(table["scale"], shape.scale);
  shape.rotate = table["rotate"].formulas("t");
  shape.translate = table["translate"].formulas("t");
  read_at_least(table["refine"], shape.refine, 0);
  read_at_least(table["band"], shape.band, 0);
  table["invert"].read(shape.invert);
  table["periodic"].read(shape.periodic);
  return shape;
}

BoundaryEntry read_condition(const Entry& table, const std::string& kind,
                             const std::string& variables) {
  const Entry value = table[kind];
  if (kind == "neumann") return {0, 1, value.formula(variables), Formulas{}};
  if (kind == "dirichlet") return {1, 0, value.formula(variables), std::nullopt};
  if (kind == "free") {
    bool is_free = false;
    value.read(is_free);
    return is_free ? BoundaryEntry{0, 1, 0, std::nullopt, true} : BoundaryEntry{};
  }
  const Formulas three = value.formulas(variables);
  if (kind == "robin") return {three[0], three[1], three[2], std::nullopt};
  return {0, 1, 0, three};
}

SolidEntry read_solid(const Entry& table, const std::string& variables,
                      const std::filesystem::path& folder) {
  SolidEntry solid{read_shape(table, variables, folder,
                              {"dirichlet", "neumann", "robin", "floating", "thin", "seal"})};
  const std::string kind = at_most_one(table, {"dirichlet", "neumann", "robin", "floating"});
  solid.dirichlet = optional_formula(table["dirichlet"], variables);
  if (kind == "neumann" || kind == "robin")
    solid.condition = read_condition(table, kind, variables);
  if (kind == "floating") solid.floating = table[kind].formula("").at_time(0);
  bool thin = false;
  table["thin"].read(thin);
  solid.shape.may_be_ground = !thin;
  table["seal"].read(solid.seal);
  if (thin && !solid.seal) table.fail("has both thin and seal = false; expected one of them");
  return solid;
}

MaterialEntry read_material(const Entry& table, const std::string& variables,
                            const std::filesystem::path& folder) {
  MaterialEntry material{read_shape(table, variables, folder, {"beta", "alpha", "source"}),
                         optional_formula(table["beta"], variables),
                         optional_formula(table["alpha"], variables),
                         optional_formula(table["source"], variables)};
  if (!material.beta && !material.alpha && !material.source)
    table.fail("needs at least one of beta, alpha and source");
  if (material.beta && !material.beta->varies_in_space() && material.beta->at_time(0) <= 0)
    table["beta"].fail("must be above 0; a [[solid]] passes no flux");
  return material;
}

BoundaryEntry read_side(const Entry& table, const std::string& variables) {
  const std::vector<std::string> kinds = {"neumann", "dirichlet", "robin", "velocity", "free"};
  return read_condition(table, exactly_one(table.with_keys(kinds), kinds), variables);
}

void read_boundary(const Entry& table, const std::string& variables, bool projects, Case& out) {
  const std::vector<std::string> keys = {"x_min", "x_max", "y_min", "y_max",
                                         "z_min", "z_max", "all",   "periodic"};
  table.with_keys(keys);
  for (const Entry& item : table["periodic"].items()) {
    std::size_t axis = 0;
    item.choose(axis, axes);
    out.periodic[axis] = true;
  }
  if (table["all"]) out.boundary.fill(read_side(table["all"], variables));
  for (std::size_t side = 0; side < 7; ++side) {
    const Entry entry = table[keys[side]];
    if (entry["velocity"] && !projects)
      entry["velocity"].fail("needs equation.velocity, the field to project");
    if (!entry || side == 6) continue;
    if (out.periodic[side / 2]) entry.fail("is on a periodic axis, which has no boundary");
    out.boundary[side] = read_side(entry, variables);
  }
}

void read_equation(const Entry& table, const std::string& variables, Case& out) {
  table.with_keys({"source", "beta", "alpha", "velocity", "air", "exact", "sampling"});
  table["sampling"].choose(out.sampling, {"auto", "centres", "links"});
  out.source = table["source"].formula(variables);
  out.beta = table["beta"].formula(variables, 1);
  out.alpha = table["alpha"].formula(variables);
  if (table["velocity"]) out.velocity = table["velocity"].formulas(variables);
  if (table["air"]) out.air = table["air"].formula(variables).as_level_set();
  if (table["exact"]) out.exact = table["exact"].formula(variables);
}

Options read_solver(const Entry& table) {
  table.with_keys({"preconditioner", "cycle",          "krylov",
                   "precision",      "tolerance",      "max_iterations",
                   "omega",          "sweeps",         "coarsest_sweeps",
                   "cut_sweeps",     "tangled_sweeps", "split_cells",
                   "overcorrection", "correction",     "junction",
                   "uniform_tiles",  "form",           "team_size",
                   "vector_length",  "aggregation",    "stop"});
  Options options;
  table["preconditioner"].choose(options.preconditioner, {"galerkin", "geometric", "none"});
  table["cycle"].choose(options.cycle, {"auto", "V", "W"});
  table["krylov"].choose(options.krylov, {"fcg", "pcg", "none"});
  table["precision"].choose(options.precision, {"mixed", "single", "double"});
  table["tolerance"].read(options.tolerance);
  table["max_iterations"].read(options.max_iterations);
  table["omega"].read(options.omega);
  table["sweeps"].read(options.sweeps);
  table["coarsest_sweeps"].read(options.coarsest_sweeps);
  table["cut_sweeps"].read(options.cut_sweeps);
  table["tangled_sweeps"].read(options.tangled_sweeps);
  table["split_cells"].read(options.split_cells);
  table["aggregation"].read(options.aggregation);
  table["stop"].choose(options.stop, {"flux", "residual"});
  table["overcorrection"].read(options.overcorrection);
  table["correction"].choose(options.correction, {"fas", "standard"});
  table["junction"].choose(options.junction, {"conservative", "direct"});
  table["uniform_tiles"].read(options.uniform_tiles);
  table["form"].choose(options.form, {"auto", "device"});
  table["team_size"].read(options.team_size);
  table["vector_length"].read(options.vector_length);
  return options;
}

FlowEntry read_flow(const Entry& table) {
  table.with_keys({"frames", "fps", "cfl", "vorticity", "vorticity_levels", "max_cells",
                   "checkpoint_every", "advection", "window", "lifetime", "walls"});
  FlowEntry flow;
  read_positive(table["frames"], flow.frames);
  read_positive(table["fps"], flow.fps);
  read_positive(table["cfl"], flow.cfl);
  read_positive(table["vorticity"], flow.vorticity);
  read_at_least(table["vorticity_levels"], flow.vorticity_levels, 0);
  read_positive(table["max_cells"], flow.max_cells);
  read_positive(table["checkpoint_every"], flow.checkpoint_every);
  for (const char* key : {"vorticity_levels", "max_cells"}) {
    if (table[key] && !flow.vorticity)
      table[key].fail("needs flow.vorticity, the threshold for refining");
  }
  table["advection"].choose(flow.has_flow_map, {"maccormack", "flow_map"});
  table["walls"].choose(flow.has_friction, {"slip", "friction"});
  read_positive(table["window"], flow.window);
  read_positive(table["lifetime"], flow.lifetime);
  return flow;
}

/// A flow is of one incompressible fluid: these would be ignored, so they are refused.
void refuse_in_flow(const Entry& root) {
  for (const char* key : {"source", "beta", "alpha", "air", "exact"}) {
    if (root["equation"][key]) root["equation"][key].fail("does not apply to a flow");
  }
  for (const Entry& solid : root["solid"].items()) {
    for (const char* key : {"dirichlet", "neumann", "robin", "floating", "periodic"}) {
      if (solid[key]) solid[key].fail("does not apply to a flow");
    }
  }
  for (const char* key : {"material", "image"}) {
    if (root[key]) root[key].fail("does not apply to a flow");
  }
}

/// One line for each value, in the order of the keys. Checkpoints hold a hash of this text, so its
/// form must never change.
std::string list_values(const toml::node& root) {
  std::string lines;
  std::vector<std::pair<std::string, const toml::node*>> pending{{"", &root}};
  for (std::size_t n = 0; n < pending.size(); ++n) {
    const auto [path, node] = pending[n];
    if (path == ".output" || path == ".flow.frames" || path == ".flow.checkpoint_every") continue;
    if (const toml::table* const table = node->as_table()) {
      for (const auto& item : *table)
        pending.emplace_back(fmt::format("{}.{}", path, item.first.str()), &item.second);
    } else if (const toml::array* const array = node->as_array()) {
      for (std::size_t k = 0; k < array->size(); ++k)
        pending.emplace_back(fmt::format("{}.{}", path, k), array->get(k));
    } else if (node->is_number()) {
      lines += fmt::format("{}={:.17g}\n", path, node->value_or(0.0));
    } else if (path.size() < 5 ||
               path.substr(path.size() - 5) != ".mesh") {  // a mesh counts by its triangles
      lines += fmt::format("{}={}\n", path,
                           node->is_string() ? node->as_string()->get()
                                             : (node->value_or(false) ? "true" : "false"));
    }
  }
  return lines;
}

}  // namespace

Case read_case(const std::filesystem::path& path, const std::vector<std::string>& assignments,
               std::optional<Command> command, const LabelImage::Chooser& choose) {
  return parse_case(read_case_text(path), path, assignments, command, choose);
}

Case parse_case(const std::string& text, const std::filesystem::path& path,
                const std::vector<std::string>& assignments, std::optional<Command> command,
                const LabelImage::Chooser& choose) {
  const Document document(text, path.string(), assignments);
  const Entry root(document, &document.root, "");
  root.with_keys({"define", "grid", "refine", "solid", "material", "equation", "boundary", "solver",
                  "flow", "output", "image"});
  const bool is_flow = command ? command == Command::flow : static_cast<bool>(root["flow"]);
  const std::string variables = is_flow || root["flow"] ? "xyzt" : "xyz";
  if (is_flow) refuse_in_flow(root);

  Case out;
  out.is_flow = is_flow;
  const Entry grid = root["grid"];
  if (!grid.with_keys({"cells", "lower", "upper", "level_surfaces"})["cells"] && !root["image"])
    grid["cells"].fail("is required, such as cells = [64, 64, 64]");
  grid["cells"].read(out.cells);
  grid["lower"].read(out.lower);
  grid["upper"].read(out.upper);
  grid["level_surfaces"].read(out.level_surfaces);
  if (root["image"]) read_image_table(root, path.parent_path(), out, choose);
  for (const Entry& table : root["refine"].items())
    out.refine.push_back(read_refine(table, variables));
  for (const Entry& table : root["solid"].items())
    out.solids.push_back(read_solid(table, variables, path.parent_path()));
  for (const Entry& table : root["material"].items())
    out.materials.push_back(read_material(table, variables, path.parent_path()));
  read_equation(root["equation"], variables, out);
  read_boundary(root["boundary"], variables, is_flow || out.velocity, out);
  out.solver = read_solver(root["solver"]);
  out.flow = read_flow(root["flow"]);
  out.output = read_output(root["output"], out);
  if (out.output.picture.value_or(Shown::pressure) != Shown::pressure && !is_flow &&
      !out.velocity) {
    root["output"]["picture"].fail("needs equation.velocity");
  }
  out.identity = list_values(document.root);
  return out;
}

Options parse_options(const std::string& text) {
  const Document document(text, "options", {});
  return read_solver(Entry(document, &document.root, ""));
}

Options read_options(const std::vector<std::string>& assignments) {
  const Document document("", "--set", assignments);
  return read_solver(Entry(document, &document.root, "").with_keys({"solver"})["solver"]);
}

}  // namespace octomg::io
