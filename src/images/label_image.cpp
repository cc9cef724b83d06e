#include "octomg/images/label_image.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "octomg/core/detail/host_memory.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg {
namespace {

constexpr const char* segment_first = "Segment it first, as by a threshold";

}  // namespace

LabelImage::LabelImage(std::string name, const Shape& shape, const Chooser& choose)
    : name_(std::move(name)), shape_(shape), is_part_(choose) {
  const std::string size = detail::text(shape[0], " x ", shape[1], " x ", shape[2]);
  if (*std::min_element(shape.begin(), shape.end()) < 1)
    throw InputError(detail::text(name_, ": has no voxels; its shape is ", size));
  double cells = 1;  // with the padding of the last tiles
  for (const std::int64_t count : shape) cells *= 8 * std::ceil(static_cast<double>(count) / 8);
  const double least = cells * (kernels::on_host ? Grid::bytes_per_cell : 6);
  if ((!is_part_ && least > detail::host_memory_capacity()) || cells > 1e15 ||
      *std::max_element(shape.begin(), shape.end()) > max_cells_per_axis) {
    throw LimitError(detail::text(name_, ": ", size, " voxels need ", least / 1e9,
                                  " GB of memory or more, and there are ",
                                  detail::host_memory_capacity() / 1e9, " GB; crop the image"));
  }
  int kept = 0;
  for (const bool is_kept : is_part_ ? choose(shape) : std::vector<bool>())
    bricks_.push_back(is_kept ? ++kept : 0);
  if (!bricks_.empty() && 512 * static_cast<double>(bricks_.size()) != cells)
    throw InputError(detail::text(name_, ": a choice among ", bricks_.size(), " bricks; expected ",
                                  cells / 512));
  phases_.resize(is_part_ ? std::int64_t{512} * (kept + 1) : voxels());
}

LabelImage::Phase LabelImage::phase_of(double value) {
  const auto is_it = [&](std::int64_t label) { return static_cast<double>(label) == value; };
  if (labels_.size() <= 8) {  // quicker than hashing
    const auto found = std::find_if(labels_.begin(), labels_.end(), is_it);
    if (found != labels_.end()) return static_cast<Phase>(found - labels_.begin());
  }
  if (const auto known = by_value_.find(value); known != by_value_.end()) return known->second;
  if (value != std::floor(value) || std::abs(value) > 9e15)
    throw InputError(detail::text(name_, ": holds ", value,
                                  ", so it is not an image of labels, which are whole numbers. ",
                                  segment_first));
  if (labels_.size() == max_labels)
    throw LimitError(detail::text(name_, ": holds more than the limit of ", max_labels,
                                  " labels: ", contents(), ". ", segment_first));
  labels_.push_back(static_cast<std::int64_t>(value));
  counts_.push_back(0);
  return by_value_[value] = static_cast<Phase>(labels_.size() - 1);
}

void LabelImage::set(std::int64_t first, std::int64_t step, const double* values,
                     std::int64_t count) {
  if (first < 0 || step < 1 || first + step * (count - 1) >= voxels())
    throw InputError(name_ + ": voxels beyond the image were set");
  for (std::int64_t n = 0; n < count;) {
    const Phase phase = phase_of(values[n]);
    const std::int64_t start = n;
    while (n < count && values[n] == values[start]) ++n;
    keep(first + start * step, step, n - start, phase);
    counts_[phase] += n - start;
    changes_ += std::exchange(last_phase_, phase) != phase ? 1 : 0;
  }
}

void LabelImage::keep(std::int64_t first, std::int64_t step, std::int64_t count, Phase phase) {
  if (!is_part_ && step == 1) return static_cast<void>(std::fill_n(&phases_[first], count, phase));
  for (std::int64_t n = 0; n < count && !is_part_; ++n) phases_[first + n * step] = phase;
  for (std::int64_t n = 0; n < count && !bricks_.empty(); ++n) {
    const std::int64_t row = (first + n * step) / shape_[2];
    const std::int64_t z = (first + n * step) % shape_[2];
    if (const std::int64_t at = place(row / shape_[1], row % shape_[1], z); at >= 0)
      phases_[at] = phase;
  }
}

std::string LabelImage::contents() const {
  std::vector<std::size_t> order(labels_.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return labels_[a] < labels_[b]; });
  std::string list;
  for (std::size_t n = 0; n < std::min<std::size_t>(order.size(), 12); ++n) {
    list += detail::text(
        n > 0 ? ", " : "", labels_[order[n]], " (", std::setprecision(3),
        100.0 * static_cast<double>(counts_[order[n]]) / static_cast<double>(voxels()), "%)");
  }
  return order.size() > 12 ? detail::text(list, ", and ", order.size() - 12, " more up to ",
                                          labels_[order.back()])
                           : list;
}

/// Numbered grains have many labels too, but neighbours mostly share one.
bool LabelImage::looks_grey() const { return labels_.size() > 32 && 3 * changes_ > voxels(); }

std::vector<double> LabelImage::betas(const LabelBetas& given) const {
  using detail::text;
  if (given.empty()) throw InputError(text(name_, ": no label has a beta; it holds ", contents()));
  if (2 * given.size() < labels_.size() && looks_grey())
    throw InputError(text(name_,
                          ": looks like a grey-scale image, and not one of labels. It holds ",
                          contents(), ". ", segment_first));
  std::vector<double> by_phase(labels_.size());
  for (const auto& [label, beta] : given) {
    const auto found = by_value_.find(static_cast<double>(label));
    if (found == by_value_.end())
      throw InputError(text(name_, ": has no label ", label, "; it holds ", contents()));
    if (!std::isfinite(beta) || beta < 0)
      throw InputError(
          text("label ", label, " has a beta of ", beta, "; expected a finite value of 0 or more"));
    by_phase[found->second] = beta;
  }
  return by_phase;
}

}  // namespace octomg
