#include "octomg/io/checkpoint.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <cstring>

#include "octomg/core/error.hpp"
#include "octomg/io/read/text_file.hpp"
#include "octomg/io/write/output_file.hpp"

namespace octomg::io {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

constexpr std::string_view magic = "octomgck";
constexpr std::uint32_t format_version = 2;

std::uint32_t checksum(std::uint32_t so_far, const void* bytes, std::size_t size) {
  return size == 0
             ? so_far
             : static_cast<std::uint32_t>(crc32_z(so_far, static_cast<const Bytef*>(bytes), size));
}

struct Writer {
  std::ostream& out;
  std::uint32_t sum = 0;

  void bytes(const void* from, std::size_t size) {
    out.write(static_cast<const char*>(from), static_cast<std::streamsize>(size));
    sum = checksum(sum, from, size);
  }
  template <class List>
  void length(const List& list) {
    const std::uint64_t size = list.size();
    bytes(&size, sizeof size);
  }
};

struct Reader {
  std::string_view rest;
  std::string name;

  void require(bool holds) const {
    if (!holds)
      throw InputError(fmt::format(
          "{}: the checkpoint is damaged or cut off; run without --resume to start again", name));
  }
  void bytes(void* to, std::size_t size) {
    require(size <= rest.size());
    if (size > 0) std::memcpy(to, rest.data(), size);
    rest.remove_prefix(size);
  }
  template <class List>
  void length(List& list) {
    std::uint64_t size = 0;
    bytes(&size, sizeof size);
    require(size <= rest.size());
    list.resize(size);
  }
};

/// The format, written once for both directions.
template <class Archive, class Content>
void transfer(Archive& archive, Content& c, std::uint32_t version) {
  const auto values = [&](auto&... value) { (archive.bytes(&value, sizeof value), ...); };
  const auto lists = [&](auto&... list) {
    ((archive.length(list), archive.bytes(list.data(), list.size() * sizeof list[0])), ...);
  };
  values(c.case_hash, c.state.time, c.state.vorticity_threshold);
  lists(c.state.tiles, c.state.velocity, c.state.acceleration, c.state.pressure);
  archive.length(c.frames);
  for (auto& f : c.frames) {
    values(f.time, f.leaf_cells, f.steps, f.iterations, f.divergence, f.projection_seconds,
           f.rebuild_seconds, f.kinetic_energy);
    lists(f.force);
  }
  archive.length(c.warnings);
  for (auto& warning : c.warnings) lists(warning);
  values(c.last.iterations, c.last.residual, c.last.divergence);
  lists(c.last.history);
  if (version < 2) return;
  auto& map = c.state.flow_map;
  values(c.state.last_step, map.steps);
  lists(map.start_tiles, map.start_velocity, map.map, map.inflows, map.rate, map.particles);
  for (auto& f : c.frames) {
    values(f.particles);
    lists(f.torque);
  }
}

}  // namespace

std::uint64_t hash_bytes(const void* bytes, std::size_t size, std::uint64_t hash) {
  for (std::size_t n = 0; n < size; ++n)
    hash = (hash ^ static_cast<const unsigned char*>(bytes)[n]) * 0x100000001b3U;
  return hash;
}

void write_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint) {
  write_file(path, [&](std::ostream& out) {
    Writer writer{out};
    writer.bytes(magic.data(), magic.size());
    writer.bytes(&format_version, sizeof format_version);
    transfer(writer, checkpoint, format_version);
    const std::uint32_t sum = writer.sum;
    writer.bytes(&sum, sizeof sum);
  });
}

Checkpoint read_checkpoint(const std::filesystem::path& path, std::uint64_t case_hash,
                           bool has_meshes) {
  const std::string bytes = read_bytes(path, SIZE_MAX);
  Reader reader{bytes, path.string()};
  std::uint32_t version = 0;
  std::uint32_t sum = 0;
  reader.require(bytes.size() >= magic.size() + sizeof version + sizeof sum &&
                 bytes.compare(0, magic.size(), magic) == 0);
  std::memcpy(&sum, &bytes[bytes.size() - sizeof sum], sizeof sum);
  reader.rest.remove_suffix(sizeof sum);
  reader.require(sum == checksum(0, reader.rest.data(), reader.rest.size()));
  reader.rest.remove_prefix(magic.size());
  reader.bytes(&version, sizeof version);
  if (version < 1 || version > format_version) {
    throw InputError(
        fmt::format("{}: the checkpoint has format version {}; this octomg reads up to {}",
                    reader.name, version, format_version));
  }
  Checkpoint checkpoint;
  transfer(reader, checkpoint, version);
  reader.require(reader.rest.empty());
  if (checkpoint.case_hash != case_hash && version == 1 && has_meshes) {
    checkpoint.case_hash = case_hash;
    checkpoint.warnings.emplace_back(
        "the checkpoint is of version 1, which rounded meshes differently, so it could not be "
        "confirmed that it is from this case");
  }
  if (checkpoint.case_hash != case_hash) {
    throw InputError(
        fmt::format("{}: the checkpoint is from another case; only [output], flow.frames and "
                    "flow.checkpoint_every may differ",
                    reader.name));
  }
  return checkpoint;
}

}  // namespace octomg::io
