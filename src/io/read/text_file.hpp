// Reads whole files, and decodes text.
#pragma once

#include <filesystem>
#include <string>

namespace octomg::io {

/// Throws InputError if the file cannot be read, and LimitError if it is larger than `max_bytes`.
std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes);

/// Such as ".stl" for PART.STL.
std::string lower_extension(const std::filesystem::path& path);

/// UTF-16 or UTF-32, by the byte-order mark or the zero bytes of the first characters; or null.
const char* wide_encoding(std::string_view bytes);

/// Converts UTF-16 and UTF-32 to UTF-8, drops a byte-order mark, and makes every line end in \n.
std::string decode_text(std::string bytes, const std::string& name);

/// The offset of the first byte from `start` on that is not valid UTF-8, or npos.
std::size_t find_invalid_utf8(const std::string& text, std::size_t start = 0);

}  // namespace octomg::io
