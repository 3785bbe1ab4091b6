#pragma once

#include <optional>
#include <span>
#include <vector>

#include "algebra/linear_span.h"
#include "circuit/syndrome_bits.h"
#include "decode/reference_bms.h"
#include "decode/solver.h"

namespace hyperbms {

/// An error or an erasure: the received symbol is the right one plus `value`.
struct ProvedChange {
  int32_t position;
  Element value;
  bool erased;
};

/// BMS, roots, values and proof for any code, one word after another.
class ReferenceSolver final : public Solver {
 public:
  ReferenceSolver(const CodeModel& code, Order order);

  void find(const Problem& problem, Errata errata) override;

  /// One word's errata by rising position, valid until the next call; nothing if no codeword is
  /// near enough. `erased` rises.
  std::optional<std::span<const ProvedChange>> explain(std::span<const Element> syndrome,
                                                       std::span<const int32_t> erased,
                                                       const ReferenceBms::Observer& observer = {});

  [[nodiscard]] const ReferenceBms& bms() const { return bms_; }

 private:
  /// Lists the stored cells where the basis vanishes, column by column.
  void find_roots(std::span<const int32_t> erased);

  const CodeModel& code_;
  SyndromeBits bits_;
  std::vector<Element> syndrome_;
  Point end_;
  ReferenceBms bms_;
  LinearSpan columns_;
  std::vector<Element> column_;
  std::vector<Element> work_;
  std::vector<ProvedChange> errata_;
};

}  // namespace hyperbms
