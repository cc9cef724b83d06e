// Zip archives, through libzip.
#include <fmt/ranges.h>
#include <unistd.h>
#include <zip.h>

#include <cstdio>
#include <memory>

#include "octomg/core/detail/host_memory.hpp"
#include "octomg/io/read/images/formats.hpp"

namespace octomg::io {
namespace {

zip_stat_t member_named(zip_t* archive, const std::string& name, const std::string& key) {
  std::vector<std::string> keys;
  std::vector<zip_stat_t> matches;
  for (zip_int64_t n = 0; n < zip_get_num_entries(archive, 0); ++n) {
    zip_stat_t member{};
    if (zip_stat_index(archive, n, 0, &member) != 0) continue;
    const std::filesystem::path path = member.name;
    const std::string format = lower_extension(path);
    if (path.filename().string()[0] == '.' ||
        (format != ".npy" && format != ".tif" && format != ".tiff"))
      continue;
    keys.push_back(path.stem().string());
    if (key.empty() || key == keys.back() || key == member.name) matches.push_back(member);
  }
  if (keys.empty()) refuse_image(name, "holds no array and no TIFF file");
  if (matches.size() == 1) return matches[0];
  refuse_image(name, fmt::format("holds {:.200}; name one of them by its key",
                                 fmt::format("{}", fmt::join(keys, ", "))));
}

/// libtiff jumps about in a file, so that is unpacked first.
LabelImage read_packed_tiff(const std::string& name, const ByteSource& read, zip_uint64_t size,
                            const LabelImage::Chooser& choose) {
  if (static_cast<double>(size) > detail::host_memory_capacity() / 8)
    throw LimitError(fmt::format(
        "{}: would unpack to {:.3g} GB, which is too large to solve here; crop the image", name,
        static_cast<double>(size) / 1e9));
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::tmpfile(), std::fclose);
  std::vector<char> block(1U << 16U);
  bool is_written = file != nullptr;
  for (std::size_t count = 0;
       is_written &&
       (count = read(block.data(), std::min<zip_uint64_t>(block.size(), size + 1))) > 0;
       size -= count)
    is_written = count <= size && std::fwrite(block.data(), 1, count, file.get()) == count;
  if (!is_written || std::fflush(file.get()) != 0 || lseek(fileno(file.get()), 0, SEEK_SET) != 0)
    refuse_image(name, "cannot be unpacked into a temporary file");
  return open_tiff(name, dup(fileno(file.get()))).image(name, choose);
}

}  // namespace

LabelImage read_archive(const std::filesystem::path& path, const std::string& key,
                        const LabelImage::Chooser& choose) {
  const std::string name = path.string();
  const std::unique_ptr<zip_t, void (*)(zip_t*)> archive(
      zip_open(path.c_str(), ZIP_RDONLY, nullptr), zip_discard);
  if (!archive) refuse_image(name, "is not a zip archive, or is cut off");
  const zip_stat_t member = member_named(archive.get(), name, key);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen_index(archive.get(), member.index, 0), zip_fclose);
  if (!file) refuse_image(name, zip_strerror(archive.get()));
  const ByteSource read = [&](char* to, std::size_t count) {
    const zip_int64_t done = zip_fread(file.get(), to, count);
    if (done < 0) refuse_image(name, fmt::format("is damaged: {}", zip_file_strerror(file.get())));
    return static_cast<std::size_t>(done);
  };
  if (lower_extension(member.name) != ".npy")
    return read_packed_tiff(name, read, member.size, choose);
  LabelImage image = read_npy(name, read, choose);
  char beyond = 0;
  read(&beyond, 1);  // the checksum is tested at the end
  return image;
}

}  // namespace octomg::io
