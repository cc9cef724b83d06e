// Foretells the peak memory of a solve from a sample of its tiles, before any field is allocated.
#pragma once

#include "octomg/images/image_medium.hpp"
#include "octomg/images/transport_result.hpp"
#include "octomg/io/read/case_file.hpp"

namespace octomg::cli {

class MemoryEstimate {
 public:
  /// `image` may be null.
  MemoryEstimate(const io::Case& settings, Problem problem, const ImageMedium* image, Ranks ranks);

  /// More would not fit even if every tile were plain. Collective, and of all ranks.
  Index most_cells() const;

  // These throw LimitError, with the estimate.
  void require_room_for(const Domain& domain) const;  ///< without refinement
  void require_room_for(const Grid& grid) const;      ///< this rank's part

 private:
  void require_room(double tiles, const std::vector<TileBox>& sample) const;

  Ranks ranks_;
  Problem problem_;
  const ImageMedium* image_;
  double plain_bytes_;  ///< for each cell
  bool is_double_;
};

void require_memory(const LabelImage& image, const LabelBetas& betas,
                    const TransportOptions& options);

}  // namespace octomg::cli
