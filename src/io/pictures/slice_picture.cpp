#include "octomg/io/pictures/slice_picture.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "octomg/io/pictures/canvas.hpp"

namespace octomg::io {
namespace {

constexpr int longest_side = 1024;
constexpr int margin = 16;
constexpr int title_height = 40;
constexpr int legend_height = 64;
constexpr Colour solid_colour = {0.55, 0.55, 0.55};

/// Nine samples of viridis (van der Walt and Smith, CC0).
Colour colour_at(double fraction) {
  static const std::array<Colour, 9> stops = {{{68, 1, 84},
                                               {71, 45, 123},
                                               {59, 82, 139},
                                               {44, 114, 142},
                                               {33, 145, 140},
                                               {40, 174, 128},
                                               {94, 201, 98},
                                               {173, 220, 48},
                                               {253, 231, 37}}};
  const double place = 8 * (fraction > 0 ? std::min(fraction, 1.0) : 0);
  const std::size_t below = std::min<std::size_t>(static_cast<std::size_t>(place), 7);
  const double rest = place - static_cast<double>(below);
  Colour colour{};
  for (std::size_t n = 0; n < 3; ++n)
    colour[n] = ((1 - rest) * stops[below][n] + rest * stops[below + 1][n]) / 255;
  return colour;
}

double value_of(const Snapshot& s, Shown shown, std::size_t cell) {
  if (shown == Shown::pressure) return s.pressure[cell];
  if (shown == Shown::vorticity) return s.vorticity[cell];
  return std::hypot(s.velocity[3 * cell], s.velocity[3 * cell + 1], s.velocity[3 * cell + 2]);
}

/// A square in the plane, from the domain's low corner.
struct Square {
  double across, up, side;
  double value = 0;
  double fluid = 0;
};

struct Section {
  std::vector<Square> cells, tiles;
};

Section cut(const Snapshot& s, const Slice& slice, int across, int up) {
  constexpr std::array<int, 3> stride = {1, 8, 64};
  Section section;
  // A plane on a face between cells takes those above it, whichever way the coordinates round.
  const double nudge = 1e-9 * (s.upper[slice.axis] - s.lower[slice.axis]);
  const double at = std::min(slice.at + nudge, s.upper[slice.axis] - nudge);
  for (std::size_t number = 0; number < s.tiles.size(); ++number) {
    const SnapshotTile& tile = s.tiles[number];
    const double h = tile.cell_size;
    const double layer = std::floor((at - tile.lower[slice.axis]) / h);
    if (layer < 0 || layer > 7) continue;
    const Square outline{tile.lower[across] - s.lower[across], tile.lower[up] - s.lower[up], 8 * h};
    section.tiles.push_back(outline);
    for (int j = 0; j < 8; ++j) {
      for (int i = 0; i < 8; ++i) {
        const int within =
            static_cast<int>(layer) * stride[slice.axis] + i * stride[across] + j * stride[up];
        const std::size_t cell = 512 * number + within;
        section.cells.push_back({outline.across + i * h, outline.up + j * h, h,
                                 value_of(s, slice.shown, cell), s.fluid_fraction[cell]});
      }
    }
  }
  return section;
}

/// Speed and vorticity peak in a few cut cells, which would leave the rest of the picture dark.
std::pair<double, double> colour_range(const Section& section, Shown shown) {
  std::vector<double> values;
  for (const Square& cell : section.cells) {
    if (cell.fluid > 0.5 && std::isfinite(cell.value)) values.push_back(cell.value);
  }
  if (values.empty()) return {0, 0};
  std::sort(values.begin(), values.end());
  if (shown == Shown::pressure) return {values.front(), values.back()};
  return {0, values[values.size() - 1 - values.size() / 200]};
}

void draw_legend(Canvas& canvas, int top, int width, double low, double high) {
  const int bar = width - 160;
  for (int x = 0; x < bar; ++x)
    canvas.fill(margin + x, top, margin + x + 1, top + 16, colour_at(1.0 * x / bar));
  canvas.write(margin, top + 24, fmt::format("{:.4g}", low));
  const std::string last = fmt::format("{:.4g}", high);
  canvas.write(margin + bar - Canvas::width_of(last), top + 24, last);
  canvas.fill(margin + bar + 24, top, margin + bar + 40, top + 16, solid_colour);
  canvas.write(margin + bar + 48, top, "not fluid");
}

}  // namespace

void write_slice(const std::filesystem::path& path, const Snapshot& snapshot, const Slice& slice) {
  const auto extent = [&](int axis) { return snapshot.upper[axis] - snapshot.lower[axis]; };
  int across = slice.axis == 0 ? 1 : 0;
  int up = slice.axis == 2 ? 1 : 2;
  if (extent(up) > 1.01 * extent(across)) std::swap(across, up);
  const double zoom = longest_side / extent(across);
  const int height = std::max(1, static_cast<int>(std::lround(zoom * extent(up))));
  const auto x_of = [&](double offset) {
    return margin + static_cast<int>(std::lround(zoom * offset));
  };
  const auto y_of = [&](double offset) {
    return title_height + height - static_cast<int>(std::lround(zoom * offset));
  };

  const Section section = cut(snapshot, slice, across, up);
  const auto [low, high] = colour_range(section, slice.shown);
  Canvas canvas(longest_side + 2 * margin, title_height + height + legend_height);
  const auto paint = [&](const Square& q, const Colour& colour, double opacity) {
    canvas.fill(x_of(q.across), y_of(q.up + q.side), x_of(q.across + q.side), y_of(q.up), colour,
                opacity);
  };
  for (const Square& cell : section.cells) {
    paint(cell, colour_at(high > low ? (cell.value - low) / (high - low) : 0.5), 1);
    paint(cell, solid_colour, 1 - cell.fluid);
  }
  for (const Square& q : section.tiles) {
    if (zoom * q.side < 4) continue;
    canvas.fill(x_of(q.across), y_of(q.up) - 1, x_of(q.across + q.side), y_of(q.up), {1, 1, 1},
                0.35);
    canvas.fill(x_of(q.across), y_of(q.up + q.side), x_of(q.across) + 1, y_of(q.up) - 1, {1, 1, 1},
                0.35);
  }
  const std::array<const char*, 3> names = {"pressure", "speed", "vorticity"};
  canvas.write(margin, 12,
               fmt::format("{} at {} = {:.4g}{}    ({} across, {} up)",
                           names.at(static_cast<std::size_t>(slice.shown)), "xyz"[slice.axis],
                           slice.at, slice.note, "xyz"[across], "xyz"[up]));
  draw_legend(canvas, title_height + height + 12, longest_side, low, high);
  canvas.save(path);
}

}  // namespace octomg::io
