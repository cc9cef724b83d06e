// Damaged input gives a result or an InputError, and nothing that a sanitizer objects to.
#include "octomg/io/read/images/formats.hpp"
#include "octomg/io/read/meshes/formats.hpp"
#include "support/helpers.hpp"

namespace octomg::test {
namespace {

using namespace std::string_literals;

std::string damaged(std::string bytes, std::mt19937& random) {
  const std::vector<std::string> pieces = {
      "-1", "9999999999", "nan", "1e400", "\n", "\r", "\\\n", "\0"s, "\xFF\xFE",
      "/",  " ",          "(",   ")",     "?",  ":",  ",",    "**",  "\xE2\x88"};
  for (auto edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = random() % bytes.size();
    const auto kind = random() % 5;
    if (kind == 0) bytes[at] = static_cast<char>(random());
    if (kind == 1) bytes.erase(at, 1 + random() % 8);
    if (kind == 2) bytes.insert(at, pieces[random() % pieces.size()]);
    if (kind == 3) bytes.insert(at, bytes.substr(random() % bytes.size(), random() % 24));
    if (kind == 4) bytes.resize(at);
  }
  return bytes;
}

void fuzz(const std::string& whole, const std::function<void(const std::string&)>& read) {
  read(whole);
  std::mt19937 random(whole.size());
  int refused = 0;
  constexpr int trials = 1500;
  for (int n = 0; n < trials; ++n) {
    try {
      read(damaged(whole, random));
    } catch (const InputError&) {
      ++refused;
    }
  }
  EXPECT_THAT(refused, testing::AllOf(testing::Gt(trials / 10), testing::Lt(trials)));
}

void fuzz_mesh(const std::string& whole, io::MeshData (*reader)(io::MeshStream&, std::size_t)) {
  fuzz(whole, [=](const std::string& bytes) {
    io::MeshStream in(bytes, "mesh");
    const io::MeshData mesh = reader(in, 1000);
    for (const auto& corners : mesh.triangles) {
      for (const int corner : corners)
        ASSERT_LT(static_cast<std::size_t>(corner), mesh.vertices.size());
    }
  });
}

}  // namespace

TEST(Fuzz, Meshes) {
  const std::string points = "0 0 0\n2 0 0\n1 .5 0\n2 2 0\n0 2 1\n";
  const std::string header =
      " 1.0\nelement vertex 5\nproperty char x\nproperty char y\nproperty char z\n"
      "element face 1\nproperty list uchar char vertex_indices\nelement tristrips 1\nproperty list "
      "char char vertex_indices\nend_header\n";
  fuzz_mesh("v 0 0 0\nv 2 0 0\nv 1 .5 0\nv 2 2 0\nv 0 2 1\nf 1/1 2//2 3 4 5\nf -1 -2 -3\n",
            io::read_obj);
  fuzz_mesh("ply\nformat ascii" + header + points + "5 0 1 2 3 4\n8 0 1 2 3 -1 4 1 2\n",
            io::read_ply);
  fuzz_mesh("ply\nformat binary_big_endian" + header +
                "\0\0\0\2\0\0\1\1\0\2\2\0\0\2\1\5\0\1\2\3\4\4\0\1\2\3"s,
            io::read_ply);
  fuzz_mesh("solid\nfacet\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendfacet\nendsolid\n",
            io::read_stl);
  fuzz_mesh(std::string(80, ' ') + "\2\0\0\0"s + std::string(100, '?'), io::read_stl);
}

TEST(Fuzz, Formulas) {
  fuzz("0 < x <= 1 and not y ? -max(r, 2e-1, z)**2 : atan2(PI, r) / 3",
       [](const std::string& text) {
         const Expression formula(text, "formula", "xyz", {{"r", "hypot(x, y)"}});
       });
}

TEST(NpyFile, IsReadOrRefusedWhateverItsBytes) {
  const std::string header = "{'descr': '<i2', 'fortran_order': True, 'shape': (3, 4, 2), }\n";
  const std::string whole = std::string("\x93NUMPY\x01") + '\0' + static_cast<char>(header.size()) +
                            '\0' + header + std::string(48, '\1');
  std::mt19937 random(1);
  int refusals = 0;
  for (int round = 0; round < 2000; ++round) {
    std::string bytes = whole;
    if (round > 0)
      bytes[random() % bytes.size()] =
          static_cast<char>(round % 2 == 0 ? random() : '0' + random() % 10);
    if (round % 5 == 1) bytes.resize(random() % bytes.size());
    std::size_t done = 0;
    const io::ByteSource read = [&](char* to, std::size_t count) {
      count = bytes.copy(to, count, done);
      done += count;
      return count;
    };
    try {
      const LabelImage image = io::read_npy("a.npy", read);
      EXPECT_TRUE(round > 0 || image.contents() == "257 (100%)");
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr("a.npy"));
      EXPECT_GT(round, 0);
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 400);
}

}  // namespace octomg::test
