#include "tools/identify/marker_swap.h"

#include <algorithm>

namespace hyperbms::flash {
namespace {

/// Lists the whole bytes that are neither data nor parity, and vary.
std::vector<size_t> varying_spare_bytes(const Description& description,
                                        std::span<const Page> pages) {
  Runs taken = description.payload;
  for (const WordRuns& word : description.words) append(taken, word.parity);
  const std::vector<bool> varies = varying_bytes(pages);
  std::vector<size_t> bytes;
  for (const auto [offset, length] : complement(taken, description.page_bytes)) {
    for (size_t byte = (offset + 7) / 8; byte < (offset + length) / 8; ++byte) {
      if (varies[byte]) bytes.push_back(byte);
    }
  }
  return bytes;
}

}  // namespace

MarkerSwap find_marker_swap(const Description& description, std::span<const Page> pages,
                            bool are_differences) {
  const uint8_t unset = are_differences ? 0 : 0xff;
  const size_t marker = data_bytes(description.page_bytes);
  const auto count_set = [&](size_t byte) {
    return std::ranges::count_if(pages, [&](Page page) { return page[byte] != unset; });
  };
  const auto sector = std::ranges::find_if(description.payload, [&](BitRun run) {
    return run.offset <= 8 * marker && 8 * marker + 8 <= run.offset + run.length;
  });
  if (sector == description.payload.end() || count_set(marker) > 0) return {};
  if (description.swapped) return {description.swapped, count_set(*description.swapped) > 0};

  // With no driver to go by, the ones must stand out from the data beside them.
  constexpr int kLeastPages = 4;
  if (count_set(marker - 1) < kLeastPages) return {};
  const std::vector<size_t> bytes = varying_spare_bytes(description, pages);
  const size_t after_sector = (sector->offset + sector->length) / 8;
  if (std::ranges::count(bytes, after_sector) > 0) return {after_sector, true};
  if (bytes.size() == 1) return {bytes.front(), true};
  return {.is_unclear = !bytes.empty()};
}

}  // namespace hyperbms::flash
