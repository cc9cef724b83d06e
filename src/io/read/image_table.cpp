#include "octomg/io/read/image_table.hpp"

#include <charconv>

#include "octomg/core/error.hpp"
#include "octomg/io/read/entry_rules.hpp"
#include "octomg/io/read/image_file.hpp"

namespace octomg::io {
namespace {

std::optional<std::int64_t> label_named(const std::string& word) {
  if (word == "true" || word == "True") return 1;
  if (word == "false" || word == "False") return 0;
  std::int64_t label = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), label);
  return error == std::errc() && end == word.data() + word.size() ? std::optional(label)
                                                                  : std::nullopt;
}

}  // namespace

void read_image_table(const Entry& root, const std::filesystem::path& folder, Case& out,
                      const LabelImage::Chooser& choose) {
  const Entry table = root["image"];
  table.with_keys({"file", "voxel", "beta", "key", "shape", "dtype"});
  for (const Entry& other :
       {root["grid"]["cells"], root["grid"]["upper"], root["equation"]["beta"]}) {
    if (other) other.fail("conflicts with [image], which gives that; expected one of them");
  }
  if (!table["file"]) table.fail("needs file");
  ImageSource& source = out.image_source;
  source.file = read_input_path(table["file"], folder);
  source.choose = choose;
  table["key"].read(source.key);
  table["dtype"].read(source.dtype);
  for (const Entry& item : table["shape"].items()) {
    int count = 0;
    read_positive(item, count);
    source.shape.push_back(count);
  }
  double voxel = 1;
  read_positive(table["voxel"], voxel);
  for (const std::string& key : table["beta"].keys()) {
    const std::optional<std::int64_t> label = label_named(key);
    if (!label || out.image_betas.count(*label) > 0)
      table["beta"][key].fail(
          "is no label of its own; expected whole numbers, as in beta = { 0 = 1.0 }");
    read_at_least(table["beta"][key], out.image_betas[*label], 0);
  }
  out.image = std::make_shared<LabelImage>(read_image(source));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    out.cells[axis] = static_cast<int>(out.image->shape()[axis]);
    out.upper[axis] = out.lower[axis] + voxel * out.cells[axis];
  }
}

LabelBetas read_label_betas(const std::vector<std::string>& words) {
  LabelBetas betas;
  for (const std::string& word : words) {
    const std::size_t equals = word.find('=');
    const std::optional<std::int64_t> label = label_named(word.substr(0, equals));
    if (!label || equals == std::string::npos)
      throw InputError(fmt::format("--beta {}: expected LABEL=VALUE, as in 0=1.0", word));
    if (!betas.emplace(*label, Expression(word.substr(equals + 1), "--beta " + word, "").at_time(0))
             .second)
      throw InputError(fmt::format("--beta {}: that label has a value already", word));
  }
  return betas;
}

}  // namespace octomg::io
