#pragma once

#include "tools/extract/block.h"
#include "tools/identify/file_systems.h"

namespace hyperbms::flash {

/// Keeps the account of an extraction, block after block. It counts in bytes of the data, even if
/// the image has the spare areas too.
class Ledger {
 public:
  Ledger(const PageShape& shape, size_t block_pages, const ExtractOptions& options);

  /// The bytes of data that the image has so far.
  [[nodiscard]] uint64_t data_bytes() const { return offset_; }

  void add_bad(const Block& block);
  /// `shape` is that of most pages, or null if no layout fits. It is called before `add_page`.
  void add_good(const Block& block, const PageShape* shape, Health health);
  void add_page(const PageOutcome& page, const PageShape& shape, Page data, bool stays_scrambled);
  void add_note(const std::string& note) { remarks_.notes += note + '\n'; }

  Extraction finish();

  /// What a summary says beside the fields of an Extraction.
  struct Remarks {
    uint64_t blocks = 0, written_pages = 0, zeroed_pages = 0, scrambled_pages = 0;
    std::vector<uint64_t> readable_marked;
    std::string notes;
  };

 private:
  void end_zeroed_blocks(bool is_last);
  void note_gap_before(uint64_t offset);
  void add_wrong(ByteRange range);
  void add_checksums();

  const ExtractOptions& options_;
  size_t page_data_;
  Extraction chip_;
  Remarks remarks_;
  ChecksumReader checksums_;
  uint64_t offset_ = 0, looked_at_ = 0, noisy_ = 0;
  uint64_t zeroed_blocks_ = 0;         // in a row, up to the latest
  std::vector<ByteRange> gaps_;        // erased pages before a written one of their block
  const PageShape* latest_ = nullptr;  // of the last range
};

}  // namespace hyperbms::flash
