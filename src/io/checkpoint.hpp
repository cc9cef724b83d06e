// Checkpoints of a flow. docs/flow.md gives the format.
#pragma once

#include <filesystem>

#include "octomg/flow/flow_state.hpp"
#include "octomg/io/write/report.hpp"

namespace octomg::io {

struct Checkpoint {
  std::uint64_t case_hash = 0;
  FlowState state;
  std::vector<Frame> frames;
  std::vector<std::string> warnings;
  Result last;  ///< of the last projection
};

/// 64-bit FNV-1a, continued from `hash`.
std::uint64_t hash_bytes(const void* bytes, std::size_t size,
                         std::uint64_t hash = 0xcbf29ce484222325U);

void write_checkpoint(const std::filesystem::path& path, const Checkpoint& checkpoint);

/// Throws InputError, naming the file, if it is damaged, too new, or from another case.
Checkpoint read_checkpoint(const std::filesystem::path& path, std::uint64_t case_hash,
                           bool has_meshes);

}  // namespace octomg::io
