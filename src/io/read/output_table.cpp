#include "octomg/io/read/output_table.hpp"

#include <algorithm>
#include <cctype>

#include "octomg/io/read/entry_rules.hpp"

namespace octomg::io {
namespace {

constexpr int max_probe_points = 1000000;

std::array<double, 3> read_point(const Entry& entry, const Case& settings) {
  std::array<double, 3> point{};
  entry.read(point);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (point[axis] >= settings.lower[axis] && point[axis] <= settings.upper[axis]) continue;
    entry.fail(fmt::format("is outside the domain, where {} runs from {} to {}", "xyz"[axis],
                           settings.lower[axis], settings.upper[axis]));
  }
  return point;
}

/// Such a name is plain text in a CSV file, whatever opens it.
bool is_plain_name(const std::string& name) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c > 127 || c == '_' || c == ' ' || c == '-';
  };
  return !name.empty() && name[0] != '-' && name[0] != ' ' &&
         std::all_of(name.begin(), name.end(), is_plain);
}

ProbeEntry read_probe(const Entry& table, std::size_t number, const Case& settings) {
  table.with_keys({"name", "at", "from", "to", "points"});
  ProbeEntry probe{fmt::format("probe{}", number), {}};
  table["name"].read(probe.name);
  if (!is_plain_name(probe.name))
    table["name"].fail("may hold letters, digits and _, and after the first also spaces and -");
  if (exactly_one(table, {"at", "from"}) == "at") {
    for (const char* key : {"to", "points"}) at_most_one(table, {"at", key});
    probe.points.push_back(read_point(table["at"], settings));
    return probe;
  }
  if (!table["to"]) table.fail("has from, and needs to");
  const auto from = read_point(table["from"], settings);
  const auto to = read_point(table["to"], settings);
  int count = 101;
  read_at_least(table["points"], count, 2);
  if (count > max_probe_points)
    table["points"].fail(fmt::format("is past the limit of {}", max_probe_points));
  for (int n = 0; n < count; ++n) {
    const auto along = [&](int axis) {
      return from[axis] + (to[axis] - from[axis]) * n / (count - 1);
    };
    probe.points.push_back({along(0), along(1), along(2)});
  }
  return probe;
}

}  // namespace

OutputEntry read_output(const Entry& table, const Case& settings) {
  table.with_keys({"directory", "vtk", "picture", "slice", "slice_at", "stride", "view", "camera",
                   "range", "probe", "format", "surfaces"});
  OutputEntry output;
  std::string directory;
  table["directory"].read(directory);
  output.directory = directory;
  table["vtk"].read(output.vtk);
  table["format"].choose(output.is_hdf, {"vtu", "vtkhdf"});
  table["surfaces"].read(output.surfaces);
  if (table["picture"])
    table["picture"].choose(output.picture.emplace(), {"pressure", "speed", "vorticity"});
  if (table["slice"]) table["slice"].choose(output.slice_axis.emplace(), {"x", "y", "z"});
  table["slice_at"].read(output.slice_at);
  read_positive(table["stride"], output.stride);
  table["view"].choose(output.is_volume, {"slice", "volume"});
  table["camera"].read(output.camera);
  if (output.camera == std::array<double, 3>{}) table["camera"].fail("is 0; expected a direction");
  table["range"].read(output.range);
  if (output.range && (*output.range)[0] >= (*output.range)[1])
    table["range"].fail("must rise, as [0, 50] does");
  for (const Entry& probe : table["probe"].items())
    output.probes.push_back(read_probe(probe, output.probes.size(), settings));
  return output;
}

}  // namespace octomg::io
