#include "octomg/geometry/detail/chords.hpp"

#include <array>

namespace octomg::detail {
namespace {

/// A fraction of a segment, and the level set there.
struct Sounding {
  double at, value;
};

/// Evaluates the level set on many segments at once.
class Sounder {
 public:
  Sounder(const Surface& surface, const std::vector<Segment>& segments)
      : surface_(surface), segments_(segments) {
    for (const Segment& segment : segments) reach_ = std::max(reach_, 2 * norm(segment.step));
  }

  void ask(std::size_t segment, double at) {
    points_.push_back(
        surface_.grid().wrapped(segments_[segment].start + segments_[segment].step * at));
  }
  std::vector<double> answers() {
    return surface_.level_set().evaluate(std::exchange(points_, {}), reach_);
  }

 private:
  const Surface& surface_;
  const std::vector<Segment>& segments_;
  double reach_ = 0;
  std::vector<Vec3> points_;
};

/// A stretch of a segment that may hold the shape.
struct Window {
  std::size_t segment;
  Sounding first, last;
};

/// Looks at seven points of each window, and keeps those around the lowest if it can still reach
/// zero.
std::vector<Window> zoom_in(Sounder& sounder, const std::vector<Window>& windows, double zero,
                            std::vector<std::optional<Sounding>>& inner) {
  constexpr int steps = 8;
  const auto place = [](const Window& w, int n) {
    return w.first.at + (w.last.at - w.first.at) * n / steps;
  };
  for (const Window& window : windows) {
    for (int n = 1; n < steps; ++n) sounder.ask(window.segment, place(window, n));
  }
  const std::vector<double> answers = sounder.answers();
  std::vector<Window> open;
  auto answer = answers.begin();
  for (const Window& window : windows) {
    std::array<Sounding, steps + 1> line{window.first};
    int lowest = 0;
    double steepest = 0;
    for (int n = 1; n <= steps; ++n) {
      line[n] = n == steps ? window.last : Sounding{place(window, n), *answer++};
      if (line[n].value < line[lowest].value) lowest = n;
      steepest = std::max(steepest, std::abs(line[n].value - line[n - 1].value));
    }
    if (line[lowest].value <= zero) {
      inner[window.segment] = line[lowest];
    } else if (line[lowest].value < 0.75 * steepest) {
      open.push_back(
          {window.segment, line[std::max(lowest - 1, 0)], line[std::min(lowest + 1, steps)]});
    }
  }
  return open;
}

/// A point in the shape or on it, for each segment that has one between two ends outside.
std::vector<std::optional<Sounding>> inner_points(Sounder& sounder,
                                                  const std::vector<Segment>& segments,
                                                  double zero) {
  std::vector<std::optional<Sounding>> inner(segments.size());
  std::vector<Window> outside;
  // The vertex of a V with equal slopes, which is in any flat plate between the ends.
  const auto vertex = [](const Window& w) {
    return w.first.value / (w.first.value + w.last.value);
  };
  for (std::size_t n = 0; n < segments.size(); ++n) {
    if (segments[n].at_start <= zero || segments[n].at_end <= zero) continue;
    outside.push_back({n, {0, segments[n].at_start}, {1, segments[n].at_end}});
    sounder.ask(n, vertex(outside.back()));
  }
  const std::vector<double> values = sounder.answers();
  std::vector<Window> open;
  for (std::size_t n = 0; n < outside.size(); ++n) {
    const Window& window = outside[n];
    if (values[n] > zero + 1e-9 * std::min(window.first.value, window.last.value)) {
      open.push_back(window);
    } else {
      inner[window.segment] = {vertex(window), values[n]};
    }
  }
  for (int zoom = 0; zoom < 8 && !open.empty(); ++zoom) open = zoom_in(sounder, open, zero, inner);
  // A V that is still sharp on this scale is a sheet of no thickness, unless it is the segment's
  // end.
  for (const Window& window : open) {
    if (window.first.at > 0 && window.last.at < 1)
      inner[window.segment] = {(window.first.at + window.last.at) / 2, 0};
  }
  return inner;
}

struct Bracket {
  std::size_t segment;
  Sounding out, in;
  double* root;
  int last_moved = 0;

  double secant() const { return out.at + (in.at - out.at) * out.value / (out.value - in.value); }
};

/// False position, with the Illinois rule.
void find_roots(Sounder& sounder, std::vector<Bracket> open) {
  for (int step = 0; step < 30 && !open.empty(); ++step) {
    for (const Bracket& bracket : open)
      sounder.ask(bracket.segment, *bracket.root = bracket.secant());
    const std::vector<double> values = sounder.answers();
    std::vector<Bracket> still_open;
    for (std::size_t n = 0; n < open.size(); ++n) {
      Bracket& b = open[n];
      const int moved = values[n] > 0 ? 1 : -1;
      (moved > 0 ? b.out : b.in) = {*b.root, values[n]};
      if (std::exchange(b.last_moved, moved) == moved) (moved > 0 ? b.in : b.out).value /= 2;
      if (std::abs(b.secant() - *b.root) > 1e-8) still_open.push_back(b);
    }
    open = std::move(still_open);
  }
}

}  // namespace

void evaluate_ends(const Surface& surface, std::vector<Segment>& segments) {
  Sounder sounder(surface, segments);
  for (std::size_t n = 0; n < 2 * segments.size(); ++n)
    sounder.ask(n / 2, static_cast<double>(n % 2));
  const std::vector<double> values = sounder.answers();
  for (std::size_t n = 0; n < segments.size(); ++n) {
    segments[n].at_start = values[2 * n];
    segments[n].at_end = values[2 * n + 1];
  }
}

std::vector<Chord> chords_of(const Surface& surface, const std::vector<Segment>& segments) {
  const double zero = surface.zero();
  Sounder sounder(surface, segments);
  const std::vector<std::optional<Sounding>> inner = inner_points(sounder, segments, zero);
  std::vector<Chord> chords(segments.size());
  std::vector<Bracket> brackets;
  for (std::size_t n = 0; n < segments.size(); ++n) {
    const Sounding start{0, segments[n].at_start};
    const Sounding end{1, segments[n].at_end};
    if (start.value > zero && end.value > zero && !inner[n]) continue;
    const Sounding within = inner[n].value_or(start.value <= zero ? start : end);
    for (const auto& [from, root] :
         {std::pair(start, &chords[n].enter), std::pair(end, &chords[n].leave)}) {
      *root = from.value <= zero ? from.at : within.at;
      if (from.value > zero && within.value < -zero) brackets.push_back({n, from, within, root});
    }
  }
  find_roots(sounder, std::move(brackets));
  return chords;
}

}  // namespace octomg::detail
