#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// Reads any part of a dump that can seek, under the words and the scrambler of one finding.
class CorrectedDump {
 public:
  CorrectedDump(Source& dump, const Finding& finding);

  [[nodiscard]] uint64_t pages() const { return dump_->size().value_or(0) / page_bytes_; }
  PageRun read_pages(uint64_t first, size_t count);
  /// Reads a few hundred KiB from each of some places all over the dump that are written.
  std::vector<PageRun> sample();

 private:
  Source* dump_;
  Scrambling scrambling_;
  Decoder decoder_;
  size_t page_bytes_, words_;
};

/// The image of such a dump, in which a page with a failed word is all ones.
class CorrectedImage final : public Source {
 public:
  /// The finding has the dump's words, and says where their data are. Both must outlive it.
  CorrectedImage(CorrectedDump& dump, const Finding& finding)
      : dump_(dump), finding_(finding), data_bytes_(data_bytes(finding.description.page_bytes)) {}

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::optional<uint64_t> size() const override {
    return dump_.pages() * data_bytes_;
  }
  void seek(uint64_t offset) override { offset_ = offset; }
  [[nodiscard]] std::string name() const override { return "the image"; }

 private:
  CorrectedDump& dump_;
  const Finding& finding_;
  size_t data_bytes_;
  uint64_t offset_ = 0;
};

/// Gives the data of some pages. Wherever a swap may have been made, it is undone.
std::vector<uint8_t> image_of(const PageRun& run, const Finding& finding);

}  // namespace hyperbms::flash
