#include "tools/identify/marker_swap.h"

#include <algorithm>

namespace hyperbms::flash {
namespace {

/// So many holes at one place are no accident.
constexpr size_t kLeastHoles = 4;

bool is_hole(Page page, size_t byte, uint8_t unset) {
  return page[byte] == unset && page[byte - 1] != unset && page[byte + 1] != unset;
}

const BitRun* run_of_data(const Description& description, size_t byte) {
  const auto found = std::ranges::find_if(description.payload, [&](BitRun run) {
    return run.offset <= 8 * byte && 8 * byte + 8 <= run.offset + run.length;
  });
  return found != description.payload.end() ? &*found : nullptr;
}

/// Gives the pages with a hole at the marker's place, if they are more than the data would make.
std::vector<Page> pages_with_hole(const Description& description, std::span<const Page> pages,
                                  uint8_t unset) {
  const size_t marker = data_bytes(description.page_bytes);
  if (run_of_data(description, marker) == nullptr) return {};
  const auto with_hole_at = [&](size_t byte) {
    std::vector<Page> some;
    std::ranges::copy_if(pages, std::back_inserter(some),
                         [&](Page page) { return is_hole(page, byte, unset); });
    return some;
  };
  // Tables of small numbers have holes too, at every few bytes.
  const size_t usual = std::max(with_hole_at(marker - 8).size(), with_hole_at(marker - 16).size());
  std::vector<Page> found = with_hole_at(marker);
  if (found.size() < kLeastHoles + std::max(2 * usual, pages.size() / 64)) found.clear();
  return found;
}

/// With no driver to go by, the partner is the byte that looks like the missing data.
std::optional<size_t> likeliest_partner(const Description& description, std::vector<size_t> bytes,
                                        std::span<const Page> pages) {
  const size_t marker = data_bytes(description.page_bytes);
  const auto keep_if_any = [&](const auto& is_likely) {
    if (std::ranges::any_of(bytes, is_likely)) std::erase_if(bytes, std::not_fn(is_likely));
  };
  std::vector<Page> in_runs;
  std::ranges::copy_if(pages, std::back_inserter(in_runs),
                       [&](Page page) { return page[marker - 1] == page[marker + 1]; });
  keep_if_any([&](size_t byte) {
    const auto fills = [&](Page page) { return page[byte] == page[marker - 1]; };
    return in_runs.size() >= kLeastHoles && holds_for_most(in_runs, fills);
  });
  const std::vector<bool> varies = varying_bytes(pages);
  keep_if_any([&](size_t byte) -> bool { return varies[byte]; });
  return bytes.size() == 1 ? std::optional(bytes.front()) : std::nullopt;
}

}  // namespace

SwapBytes swap_bytes(const Description& description, size_t swapped) {
  const size_t marker = data_bytes(description.page_bytes);
  return run_of_data(description, marker) != nullptr ? SwapBytes{marker, swapped}
                                                     : SwapBytes{swapped, marker};
}

void SwapSigns::add(Page page, SwapBytes bytes, uint8_t unset) {
  const bool has_partner = page[bytes.partner] != unset;
  if (page[bytes.place] != unset) {
    ++plain;
    used += has_partner ? 1 : 0;
  } else if (has_partner) {
    ++moved;
    telling += is_hole(page, bytes.place, unset) ? 1 : 0;
  }
}

void SwapJudge::weigh(std::span<const Page> pages) {
  SwapSigns signs;
  for (const Page page : pages) signs.add(page, bytes_);
  if (signs.plain > 0) {
    is_swapped_ = signs.telling >= 2 && 8 * signs.used < signs.moved;
    partner_has_use_ |= !is_swapped_ && signs.used > 0;
  } else {
    is_swapped_ |= signs.telling >= (partner_has_use_ ? 2 : 1);
  }
}

bool SwapJudge::is_swapped(Page page) const {
  // A page that was marked bad as it was written has zeros in the place, and data in the partner.
  return is_swapped_ &&
         (page[bytes_.place] == 0xff || (page[bytes_.place] == 0 && page[bytes_.partner] != 0xff));
}

std::vector<size_t> possible_partners(const Description& description, std::span<const Page> pages,
                                      uint8_t unset) {
  const std::vector<Page> holed = pages_with_hole(description, pages, unset);
  std::vector<size_t> bytes;
  for (const auto [offset, length] : description.tags()) {
    for (size_t byte = (offset + 7) / 8; byte < (offset + length) / 8; ++byte) {
      const auto is_set = [&](Page page) { return page[byte] != unset; };
      if (holds_for_most(holed, is_set)) bytes.push_back(byte);
    }
  }
  return bytes;
}

MarkerSwap find_marker_swap(const Description& description, std::span<const Page> pages,
                            bool are_differences) {
  const uint8_t unset = are_differences ? 0 : 0xff;
  const std::vector<size_t> partners = possible_partners(description, pages, unset);
  std::optional<size_t> byte = description.swapped;
  // The byte that a driver names holds unless the pages have their data in another.
  if (!partners.empty() && (!byte || std::ranges::count(partners, *byte) == 0)) {
    byte = likeliest_partner(description, partners, pages_with_hole(description, pages, unset));
    if (!byte) return {.is_unclear = true};
  }
  if (!byte) return {};
  SwapSigns signs;
  for (const Page page : pages) signs.add(page, swap_bytes(description, *byte), unset);
  return {.byte = byte,
          .is_usual = signs.plain == 0 || signs.moved > signs.plain,
          .holds_data = !partners.empty() || (signs.plain == 0 && signs.moved > 0)};
}

}  // namespace hyperbms::flash
