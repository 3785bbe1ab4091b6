#pragma once

#include "hyperbms/extract.hpp"
#include "tools/extract/block.h"

namespace hyperbms::flash {

/// Keeps the account of an extraction, block after block, and writes its summary.
class Ledger {
 public:
  Ledger(size_t page_bytes, size_t block_pages);

  void add_bad(const Block& block);
  /// `format` is that of most pages, or null if none fits. It is called before `add_page`.
  void add_good(const Block& block, const PageFormat* format, Health health);
  /// `data` lies at `offset` in the image.
  void add_page(const PageOutcome& page, const PageFormat& format, Page data, uint64_t offset);
  void add_note(const std::string& note) { notes_ += note + '\n'; }

  Extraction finish(uint64_t image_bytes, bool skips_bad);

 private:
  void add_wrong(ByteRange range);
  [[nodiscard]] std::string summary(bool skips_bad) const;

  Extraction chip_;
  uint64_t blocks_ = 0, written_pages_ = 0, looked_at_ = 0, noisy_ = 0;
  const PageFormat* latest_ = nullptr;  // of the last range
  std::vector<uint64_t> readable_marked_;
  std::string notes_;
};

}  // namespace hyperbms::flash
